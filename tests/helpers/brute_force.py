"""Unit commitment by trying every commitment, with a dispatch LP written apart from the model."""

import itertools
import math

import numpy as np
from scipy.optimize import linprog

from bench_core.system.description import System
from bench_core.system.equipment import Farm, Unit
from bench_core.system.limits import Frequency
from helpers.solving import tree_of

SHAPES = ([None, 0, 1, 2], [None, 0, 0, 1, 2], [None, 0, 1, 1])


def random_problem(seed, *, ramps):
    random = np.random.default_rng(seed)

    def maybe(value, chance=0.5):
        return value if random.random() < chance else None

    units = []
    for name in ("A", "B", "C"):
        p_min = float(random.integers(5, 30))
        p_max = p_min + float(random.integers(20, 70))
        initial_on = bool(random.integers(2))
        slopes = np.sort(random.uniform(0, 30, 2))
        half = (p_max - p_min) / 2
        curve = ((p_min, 0), (p_min + half, slopes[0] * half), (p_max, slopes.sum() * half))
        limits = {
            "ramp_up_mw_per_h": maybe(random.uniform(8, 40)),
            "ramp_down_mw_per_h": maybe(random.uniform(8, 40)),
            "startup_limit_mw": maybe(p_min + random.uniform(0, 20)),
            "shutdown_limit_mw": maybe(p_min + random.uniform(0, 20)),
            "initial_p_mw": maybe(random.uniform(p_min, p_max)) if initial_on else None,
        }
        units.append(
            Unit(
                name=name,
                p_min_mw=p_min,
                p_max_mw=p_max,
                inertia_s=random.uniform(3, 9),
                pfr_max_mw=0.3 * p_max,
                no_load_cost_per_h=random.uniform(0, 600),
                marginal_cost_per_mwh=random.uniform(10, 60),
                cost_curve=maybe(curve) or (),
                startup_cost=random.uniform(0, 300),
                startup_tiers=maybe(((1, 0), (2, 150), (3, 400))) or (),
                min_up_h=random.integers(1, 4),
                min_down_h=random.integers(1, 4),
                slow=random.random() < 0.3,
                initial_on=initial_on,
                initial_hours=maybe(random.integers(1, 3)),
                **(limits if ramps else {}),
            )
        )
    frequency = Frequency(
        loss_mw=random.uniform(3, 7),
        pfr_delivery_s=10,
        load_damping_per_hz=0.01,
        rocof_limit_hz_per_s=0.5,
        nadir_limit_hz=0.8,
        steady_state_limit_hz=0.5,
    )
    system = System(
        name="random",
        lost_load_cost_per_mwh=300,
        units=units,
        farms=[Farm(name="W", rating_mw=60, profile="wind")],
        frequency=maybe(frequency),
    )
    parents = SHAPES[random.integers(len(SHAPES))]
    count = len(parents)
    tree = tree_of(
        random.uniform(50, 160, count),
        parents,
        step_h=0.5 if random.random() < 0.25 else 1.0,
        availability=[{"W": a} for a in random.random(count)],
        spinning_reserve_mw=random.uniform(0, 8, count) * random.integers(2),
    )
    return system, tree


def least_cost(system, tree):
    """With `frequency=soc` where the system has frequency data. Infinite if infeasible."""
    options = [list(_unit_plans(unit, tree)) for unit in system.units]
    best = math.inf
    ranked = sorted(itertools.product(*options), key=lambda plans: sum(c for _, c in plans))
    for plans in ranked:
        fixed_cost = sum(cost for _, cost in plans)
        if fixed_cost + _merit_order_cost(system, tree, [on for on, _ in plans]) < best:
            best = min(best, fixed_cost + _dispatch_cost(system, tree, [on for on, _ in plans]))
    return best


def _unit_plans(unit, tree):
    """Each allowed on/off plan, with its start-up and no-load cost."""
    for plan in itertools.product((0, 1), repeat=len(tree.nodes)):
        hours_in_status, cost, allowed = [], 0.0, True
        for node, on in zip(tree.nodes, plan, strict=True):
            if node.parent is None:
                was_on = unit.initial_on
                held = math.inf if unit.initial_hours is None else unit.initial_hours
            else:
                was_on, held = plan[node.parent], hours_in_status[node.parent]
            if on != was_on:
                allowed &= held >= (unit.min_up_h if was_on else unit.min_down_h)
                if on:
                    tiers = [price for lag, price in unit.startup_tiers if lag <= held]
                    cost += node.probability * (unit.startup_cost + max(tiers, default=0))
                held = 0
            hours_in_status.append(held + node.duration_h)
            cost += node.weight_h * on * unit.no_load_cost_per_h
        at_times = {(node.time, on) for node, on in zip(tree.nodes, plan, strict=True)}
        if allowed and (not unit.slow or len(at_times) == len({time for time, _ in at_times})):
            yield plan, cost


def _merit_order_cost(system, tree, plans):
    """A lower bound on the dispatch cost, which spares most of the LPs."""
    total = 0.0
    by_price = sorted(
        zip(system.units, plans, strict=True), key=lambda u: u[0].marginal_cost_per_mwh
    )
    for index, node in enumerate(tree.nodes):
        left = max(node.load_mw - 60 * node.availability["W"], 0)
        for unit, plan in by_price:
            taken = min(left, unit.p_max_mw * plan[index])
            total, left = total + node.weight_h * taken * unit.marginal_cost_per_mwh, left - taken
        total += node.weight_h * left * system.lost_load_cost_per_mwh
    return total


def _dispatch_cost(system, tree, plans):
    count, per_node = len(tree.nodes), 4 * len(plans) + 2
    basis = np.eye(count * per_node).reshape(count, per_node, -1)
    cost, rows, limits = np.zeros(count * per_node), [], []

    def at_most(terms, limit):
        if limit is not None:
            rows.append(terms)
            limits.append(limit)

    for index, node in enumerate(tree.nodes):
        wind, shed = basis[index, -2:]
        p, pfr, spin, curve = basis[index, :-2].reshape(4, len(plans), -1)
        cost += node.weight_h * system.lost_load_cost_per_mwh * shed
        at_most(wind, 60 * node.availability["W"])
        at_most(p.sum(0) + wind + shed, node.load_mw)
        at_most(-p.sum(0) - wind - shed, -node.load_mw)
        at_most(-spin.sum(0), -node.spinning_reserve_mw)
        if system.frequency:
            inertia = sum(
                u.inertia_s * u.p_max_mw / 50 * plan[index]
                for u, plan in zip(system.units, plans, strict=True)
            )
            loss, damping = system.frequency.loss_mw, 0.01 * node.load_mw
            if inertia < loss:
                return math.inf
            at_most(-pfr.sum(0), 0.5 * damping - loss)
            at_most(-pfr.sum(0), -(loss**2 * 10 / 3.2 - loss * 10 * damping / 4) / inertia)
        for g, (unit, plan) in enumerate(zip(system.units, plans, strict=True)):
            on = plan[index]
            cost += node.weight_h * (unit.marginal_cost_per_mwh * p[g] + curve[g])
            at_most(-p[g], -unit.p_min_mw * on)
            at_most(p[g] + pfr[g] + spin[g], unit.p_max_mw * on)
            at_most(pfr[g], unit.pfr_max_mw * on)
            for (x0, y0), (x1, y1) in itertools.pairwise(unit.cost_curve if on else ()):
                slope = (y1 - y0) / (x1 - x0)
                at_most(slope * p[g] - curve[g], slope * x0 - y0)

            if node.parent is not None:
                was_on, known_mw = plan[node.parent], 0.0
                before, _, spin_before, _ = basis[node.parent, :-2].reshape(4, len(plans), -1)[:, g]
            elif unit.initial_on and unit.initial_p_mw is None:
                continue
            else:
                was_on, known_mw = unit.initial_on, unit.initial_p_mw or 0.0
                before = spin_before = 0 * p[g]
            shift = known_mw + unit.p_min_mw * (on - was_on)
            if unit.ramp_up_mw_per_h is not None:
                at_most(p[g] + spin[g] - before, unit.ramp_up_mw_per_h * node.duration_h + shift)
            if unit.ramp_down_mw_per_h is not None:
                at_most(before - p[g], unit.ramp_down_mw_per_h * node.duration_h - shift)
            if on and not was_on:
                at_most(p[g] + spin[g], unit.startup_limit_mw)
            if was_on and not on and unit.shutdown_limit_mw is not None:
                at_most(before + spin_before, unit.shutdown_limit_mw - known_mw)
    result = linprog(cost, np.array(rows), limits)
    return result.fun if result.success else math.inf
