"""Reading prices, and finding them by solving again with a little more equipment."""

import re

import numpy as np

from bench_core.plugin import Formulation
from bench_core.system.description import System
from bench_core.system.equipment import Unit
from bench_core.system.limits import Frequency

PRICES = {"prices": True, "relaxation": True}
STEP = 0.05


def prices_of(found, method="fixed"):
    """Nodes down, services across."""
    table = found.tables["prices"].query("method == @method")
    by_service = table.pivot(index="node", columns="service", values="price")
    return by_service.loc[table["node"].unique()]


def with_more(system, tree, service, step=STEP):
    """The system with a little more of a service, by its data alone. Then the amount by node."""
    amount, limits = np.full(len(tree.nodes), step), system.frequency
    bus = re.fullmatch(r".*_bus_(\d+)", service)
    unit = {"name": "more", "bus": int(bus[1]) if bus else system.units[0].bus, "p_max_mw": 0}
    unit |= {"must_run": True, "initial_on": True, "rating_mva": 1, "inertia_s": 0}
    unit |= {"reactance_pu": 1e9, "q_min_mvar": 0, "q_max_mvar": 0}
    if service == "damping":
        loads = np.array([node.load_mw for node in tree.nodes])
        more = {"load_damping_per_hz": limits.load_damping_per_hz + step / loads.max()}
        limits = limits.model_copy(update=more)
        return system.model_copy(update={"frequency": limits}), amount * loads / loads.max()
    if service.startswith("energy"):
        unit |= {"p_min_mw": step, "p_max_mw": step}
    elif service == "inertia":
        unit |= {"inertia_s": step * limits.nominal_hz}
    elif service.startswith("strength"):
        amount *= 4
        unit |= {"reactance_pu": 1 / amount[0]}
    else:
        delivery, delay = re.fullmatch(r"response_(.+?)s(?:_after_(.+)s)?", service).groups()
        unit |= {"p_max_mw": step, "pfr_max_mw": step, "marginal_cost_per_mwh": 1e3}
        unit |= {"pfr_delivery_s": float(delivery), "pfr_delay_s": float(delay or 0)}
    return system.model_copy(update={"units": (*system.units, Unit(**unit))}), amount


def holding(found):
    """A formulation that keeps the commitment of a solved case."""
    on = found.by_unit("on")

    class Held(Formulation):
        family, name = "commitment", "held"

        def build(self, node):
            for unit, was_on in on.iloc[node._index].items():
                if unit in node.on:
                    node.add(node.on[unit] == round(was_on))

    return Held


def tripping_system(seed, units, speeds=(2.0, 4.0, 10.0), delays_s=(0.0,), **frequency):
    """Most units may trip, unless there is a `loss_mw`. They have about 70 MW each."""
    random = np.random.default_rng(seed)

    def unit(index):
        mw = random.uniform(40, 100)
        return Unit(
            name=f"G{index}",
            p_max_mw=mw,
            p_min_mw=0.15 * mw,
            inertia_s=random.uniform(3, 8),
            pfr_max_mw=random.uniform(0.25, 0.45) * mw,
            pfr_delivery_s=random.choice(speeds),
            pfr_delay_s=random.choice(delays_s),
            pfr_cost_per_mw_h=random.uniform(1, 6),
            credible_loss=(index == 0 or random.random() < 0.8) and not frequency.get("loss_mw"),
            marginal_cost_per_mwh=random.uniform(15, 90),
            no_load_cost_per_h=random.uniform(100, 600),
        )

    limits = Frequency(
        pfr_delivery_s=8,
        rocof_limit_hz_per_s=random.uniform(1, 2.5),
        nadir_limit_hz=random.uniform(0.7, 1.5),
        steady_state_limit_hz=0.5,
        **frequency,
    )
    fleet = [unit(index) for index in range(units)]
    return System(name="trips", lost_load_cost_per_mwh=3000, units=fleet, frequency=limits)
