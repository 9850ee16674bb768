"""The rules of `schedule` for one that gives its branch flows: balance at each bus, and ratings."""

from collections.abc import Iterator

import numpy as np

from ...physics.arrays import Floats
from ...physics.power_flow import branch_ends, bus_positions
from ..criterion.operation import Flows, Operation, field_array
from .residuals import Residual, outside, power_scale


def at_buses(operation: Operation, values: Floats, buses: list[int | None]) -> Floats:
    """Sum the columns of `values` by the bus that each is at."""
    sums = np.zeros((len(operation.system.buses), len(values)))
    np.add.at(sums, bus_positions(operation.system, buses), values.T)
    return sums.T


def bus_loads_mva(operation: Operation) -> np.ndarray:
    system, nodes = operation.system, operation.tree.nodes
    return np.array([system.bus_loads_mva(node.load_mw, node.time) for node in nodes])


def injections_mva(operation: Operation) -> np.ndarray:
    """Output less served load, node by bus. Without bus figures, shedding is pro rata."""
    buses, loads = [item.bus for item in operation.system.equipment], bus_loads_mva(operation)
    p, q = (
        at_buses(operation, np.nan_to_num(operation.of_all(c)), buses) for c in ("p_mw", "q_mvar")
    )
    if operation.flows is None:
        sheddable_mw = np.where(operation.sheddable_mw > 0, operation.sheddable_mw, np.inf)
        shed_share = (operation.shed_mw / sheddable_mw)[:, None] * (loads.real >= 0)
    else:
        shed_share = operation.flows.shed_mw / np.where(loads.real > 0, loads.real, np.inf)
    return p + 1j * q - loads * (1 - shed_share)


def branch_names(operation: Operation) -> list[str]:
    return [f"branch {branch.from_bus}-{branch.to_bus}" for branch in operation.system.branches]


def bus_names(operation: Operation) -> list[str]:
    return [f"bus {bus.number}" for bus in operation.system.buses]


def network_rules(operation: Operation, flows: Flows) -> Iterator[Residual]:
    system, scale = operation.system, power_scale(operation, operation.load_mw)[:, None]
    buses, branches = bus_names(operation), branch_names(operation)
    starts, ends = ([getattr(b, end) for b in system.branches] for end in ("from_bus", "to_bus"))

    def leaving(at_start: Floats, at_end: Floats) -> Floats:
        return at_buses(operation, at_start, starts) + at_buses(operation, at_end, ends)

    injected, squared = injections_mva(operation), np.nan_to_num(flows.voltage_pu, nan=1.0) ** 2
    p_left = injected.real - field_array(system.buses, "shunt_mw") * squared
    p_left -= leaving(flows.p_from_mw, flows.p_to_mw)
    # Summed, so that an error cannot hide by being spread over many buses.
    yield Residual("balance", np.abs(p_left).sum(axis=1) / scale[:, 0])
    sheddable = np.maximum(bus_loads_mva(operation).real, 0.0)
    yield Residual("shed load", outside(flows.shed_mw, 0.0, sheddable) / scale, buses)
    unplaced = np.abs(flows.shed_mw.sum(axis=1) - operation.shed_mw)
    yield Residual("shed load differs from the buses'", unplaced / scale[:, 0])

    q_from, q_to = np.nan_to_num(flows.q_from_mvar), np.nan_to_num(flows.q_to_mvar)
    loaded = np.maximum(np.hypot(flows.p_from_mw, q_from), np.hypot(flows.p_to_mw, q_to))
    yield Residual(
        "rating", loaded / field_array(system.branches, "rating_mva", np.inf) - 1, branches
    )
    losses = flows.p_from_mw + flows.p_to_mw
    at_start, at_end = (flows.angle_deg[:, end] for end in branch_ends(system))
    angles = angle_rule(operation, at_start - at_end)
    yield angles._replace(excess=np.where(np.isnan(at_start - at_end), 0.0, angles.excess))
    if flows.is_ac:
        q_left = injected.imag + field_array(system.buses, "shunt_mvar") * squared
        q_left -= leaving(q_from, q_to)
        yield Residual("reactive balance", np.abs(q_left).sum(axis=1) / scale[:, 0])
        yield voltage_rule(operation, flows.voltage_pu)
        gains = np.where(field_array(system.branches, "resistance_pu") >= 0, -losses, 0.0)
        yield Residual("negative loss", gains / scale, branches)
        return
    x, tap, shift = (
        field_array(system.branches, f) for f in ("reactance_pu", "tap_ratio", "phase_shift_deg")
    )
    by_angles = system.base_mva * np.radians(at_start - at_end - shift) / (x * tap)
    yield Residual(
        "DC flow", (np.abs(flows.p_from_mw - by_angles) + np.abs(losses)) / scale, branches
    )


def voltage_rule(operation: Operation, voltage_pu: Floats) -> Residual:
    low, high = (field_array(operation.system.buses, f) for f in ("v_min_pu", "v_max_pu"))
    return Residual("voltage", outside(voltage_pu, low, high), bus_names(operation))


def angle_rule(operation: Operation, across_deg: Floats) -> Residual:
    low = field_array(operation.system.branches, "angle_min_deg", -np.inf)
    high = field_array(operation.system.branches, "angle_max_deg", np.inf)
    return Residual("angle", np.radians(outside(across_deg, low, high)), branch_names(operation))
