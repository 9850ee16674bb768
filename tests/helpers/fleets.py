"""Seeded fleets whose units may trip, and their least cost by trying every commitment."""

import itertools
import math
from datetime import timedelta

import numpy as np
from scipy.optimize import linprog

from bench_core.system.description import System
from bench_core.system.equipment import Battery, Farm, Unit
from bench_core.system.limits import Frequency
from bench_core.system.profiles import Profiles
from helpers.solving import START, tree_of


def random_fleet(seed, *, damping=0.0, governors=False, inverters=False, steps=1, count=5):
    random = np.random.default_rng(seed)

    def response(most_mw, deliveries_s):
        return {
            "pfr_max_mw": most_mw,
            "pfr_delivery_s": random.choice(deliveries_s),
            "pfr_delay_s": random.choice([0, 0, 0.3, 0.8]),
            "pfr_cost_per_mw_h": random.uniform(0, 6),
        }

    def governor():
        return {
            "droop_pu": random.uniform(0.02, 0.04),
            "governor_time_s": random.uniform(0.1, 0.6),
            "reheat_time_s": random.uniform(3, 8),
            "high_pressure_share": random.uniform(0.3, 0.6),
        }

    units = [
        Unit(
            name=f"U{index}",
            p_min_mw=(size := random.uniform(10, 22)) * 0.15,
            p_max_mw=size,
            inertia_s=random.uniform(5, 9),
            marginal_cost_per_mwh=random.uniform(60, 120),
            no_load_cost_per_h=random.uniform(60, 200),
            credible_loss=random.random() < 0.85 or index == 0,
            **response(size / 2, [1, 3, 6]),
            **(governor() if governors else {}),
        )
        for index in range(count)
    ]
    frequency = Frequency(
        loss_mw=random.uniform(2, 5) if random.random() < 0.5 else None,
        pfr_delivery_s=8,
        response="governor" if governors else "ramp",
        deadband_hz=0.015,
        load_damping_per_hz=damping,
        rocof_limit_hz_per_s=1.5,
        nadir_limit_hz=0.9,
        steady_state_limit_hz=0.5,
        event_duration_s=600,
    )
    system = System(name="fleet", units=units, frequency=frequency, lost_load_cost_per_mwh=3000)
    if inverters:
        battery = Battery(name="B", power_mw=3, energy_mwh=3, **response(2.5, [0.3]))
        farm = Farm(name="W", rating_mw=9, profile="w", credible_loss=True, **response(2, [1]))
        system = system.model_copy(update={"batteries": (battery,), "farms": (farm,)})
    wind = [{"W": share} if inverters else {} for share in random.uniform(0.4, 1, steps)]
    series = {"load_mw": np.array([18.0, 32.0])} | ({"w": np.ones(2)} if inverters else {})
    system = system.model_copy(update={"profiles": Profiles(START, timedelta(hours=1), series)})
    return system, tree_of(random.uniform(18, 32, steps), availability=wind)


def least_undamped_cost(system, load_mw):
    """Of one hour, for machines alone. The nadir is a row for each time of a fine grid."""
    limits, best = system.frequency, math.inf
    t = np.linspace(0, 7, 1401)
    for on in itertools.product((False, True), repeat=len(system.units)):
        units = list(itertools.compress(system.units, on))
        *columns, shed, constant = np.eye(2 * len(units) + 2)
        p, pfr = columns[: len(units)], columns[len(units) :]
        rows = [p[i] + pfr[i] - u.p_max_mw * constant for i, u in enumerate(units)]
        losses = {i: p[i] for i, u in enumerate(units) if u.credible_loss}
        losses |= {} if limits.loss_mw is None else {None: limits.loss_mw * constant}
        for tripped, loss in losses.items():
            left = [(u, pfr[i]) for i, u in enumerate(units) if i != tripped]
            inertia = sum(u.inertia_s * u.p_max_mw / 50 for u, _ in left) * constant
            rows += [
                loss - 2 * inertia * limits.rocof_limit_hz_per_s,
                loss - sum(r for _, r in left),
            ]
            lacking = np.outer(t, loss) - 2 * inertia * limits.nadir_limit_hz
            for unit, held in left:
                share = np.clip((t - unit.pfr_delay_s) / unit.pfr_delivery_s, 0, 1)
                lacking -= np.outer(np.cumsum([0, *(share[1:] + share[:-1])]) * t[1] / 2, held)
            rows += list(lacking)
        cost = [u.marginal_cost_per_mwh for u in units] + [u.pfr_cost_per_mw_h for u in units]
        cost += [system.lost_load_cost_per_mwh, sum(u.no_load_cost_per_h for u in units)]
        bounds = [(u.p_min_mw, u.p_max_mw) for u in units] + [(0, u.pfr_max_mw) for u in units]
        rows, balance = rows or [0 * shed], [sum(p) + shed]
        found = linprog(
            cost, rows, np.zeros(len(rows)), balance, [load_mw], [*bounds, (0, None), (1, 1)]
        )
        best = min(best, found.fun if found.success else math.inf)
    return best
