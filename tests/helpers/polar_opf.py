"""A small AC unit commitment by brute force, in polar voltages on PYPOWER's admittances.

It shares only the system and Ipopt with `network=ac`. Units start and stop freely but for their
start costs, and batteries have no losses.
"""

from itertools import product

import casadi
import numpy as np

from bench_core.physics.power_flow import AcNetwork


def least_cost(system, loads):
    """With the best commitment, hours down and units across."""
    choices = product(*([1] if u.must_run else [0, 1] for _ in loads for u in system.units))
    commitments = [np.reshape(choice, (len(loads), -1)) for choice in choices]
    costs = [cost_of(system, loads, on) for on in commitments]
    return min(costs), commitments[int(np.argmin(costs))]


def cost_of(system, loads, on):
    """Infinite where no dispatch is found."""
    model, base, units = casadi.Opti(), system.base_mva, system.units
    admittance = base * AcNetwork.of(system).bus_admittance.toarray()

    def variable(low, high):
        if low == high:
            return float(low)
        model.subject_to(model.bounded(low, x := model.variable(), high))
        model.set_initial(x, (low + high) / 2)
        return x

    cost, above, stored = 0, {}, {b.name: b.soc_initial * b.energy_mwh for b in system.batteries}
    for load, statuses in zip(loads, on.tolist(), strict=True):
        share = load / sum(bus.load_mw for bus in system.buses)
        p = {bus.number: -share * bus.load_mw for bus in system.buses}
        q = {bus.number: -share * bus.load_mvar for bus in system.buses}
        for unit, is_on in zip(units, statuses, strict=True):
            output = variable(unit.p_min_mw * is_on, unit.p_max_mw * is_on)
            p[unit.bus] += output
            q[unit.bus] += variable(unit.q_min_mvar * is_on, unit.q_max_mvar * is_on)
            cost += unit.marginal_cost_per_mwh * output + unit.no_load_cost_per_h * is_on
            before, above[unit.name] = above.get(unit.name), output - unit.p_min_mw * is_on
            if unit.ramp_up_mw_per_h is not None and before is not None:
                step = above[unit.name] - before
                model.subject_to(
                    model.bounded(-unit.ramp_down_mw_per_h, step, unit.ramp_up_mw_per_h)
                )
        for battery in system.batteries:
            p[battery.bus] += (output := variable(-battery.power_mw, battery.power_mw))
            stored[battery.name] -= output
            model.subject_to(model.bounded(0, stored[battery.name], battery.energy_mwh))
        size = [variable(bus.v_min_pu, bus.v_max_pu) for bus in system.buses]
        angle = [0.0, *(variable(-1, 1) for _ in system.buses[1:])]
        for i, bus in enumerate(p):
            for k, y in enumerate(admittance[i].tolist()):
                cos, sin = casadi.cos(angle[i] - angle[k]), casadi.sin(angle[i] - angle[k])
                p[bus] -= size[i] * size[k] * (y.real * cos + y.imag * sin)
                q[bus] -= size[i] * size[k] * (y.real * sin - y.imag * cos)
            model.subject_to([p[bus] == 0, q[bus] == 0])
    for battery in system.batteries:
        model.subject_to(stored[battery.name] == battery.soc_initial * battery.energy_mwh)
    model.minimize(cost)
    model.solver("ipopt", {"print_time": False, "expand": True}, {"print_level": 0, "sb": "yes"})
    try:
        running = model.solve().value(cost)
    except RuntimeError:
        assert model.stats()["return_status"] == "Infeasible_Problem_Detected"
        return np.inf
    starts = np.diff(np.vstack([[unit.initial_on for unit in units], on]), axis=0).clip(0)
    return running + (starts @ [unit.startup_cost for unit in units]).sum()
