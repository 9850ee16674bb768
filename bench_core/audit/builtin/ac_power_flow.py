"""The `ac_power_flow` criterion: does the real network carry the schedule?"""

from dataclasses import replace

import numpy as np

from ...physics.arrays import Flags, Floats
from ...physics.power_flow import AcNetwork, Complexes, branch_ends
from ...validation.usability import flow_obstacle, reactive_obstacle
from ..criterion import Assessment, Criterion
from ..criterion.operation import Flows, Operation, field_array
from ..rules.network import (
    angle_rule,
    at_buses,
    branch_names,
    bus_names,
    injections_mva,
    voltage_rule,
)
from ..rules.residuals import Residual, outside, power_scale, worst


def _missing(operation: Operation) -> str | None:
    if not operation.system.branches:
        return "the system has no network"
    if np.isnan(operation.machines.q_mvar).all() and np.isnan(operation.imports.q_mvar).all():
        return "the schedule has no reactive dispatch of machines"
    return flow_obstacle(operation.system, ac=True) or reactive_obstacle(operation.system)


def _assess(operation: Operation) -> Assessment:
    system, network = operation.system, AcNetwork.of(operation.system)
    scheduled = injections_mva(operation)
    size_mva, least_mvar, most_mvar = _voltage_sources(operation)
    slack = size_mva.argmax(axis=1)
    voltage, converged = _solve(operation, network, scheduled, size_mva > 0, slack)

    extra = np.array([network.injections(at_node) for at_node in voltage]) - scheduled
    mismatch_mw = np.where(converged, extra[np.arange(len(slack)), slack].real, np.nan)
    loaded = np.abs([network.flows(at_node) for at_node in voltage]).max(axis=1)
    across = np.angle(voltage[:, network.start] * voltage[:, network.end].conj(), deg=True)
    scale = power_scale(operation, operation.load_mw)
    allowed_mw = system.slack_mismatch_limit * scale
    beyond_mvar = np.where(size_mva > 0, outside(extra.imag, least_mvar, most_mvar), -np.inf)
    rating_mva = field_array(system.branches, "rating_mva", np.inf)
    found = worst(
        [
            Residual("no convergence", np.where(converged, -np.inf, np.inf)),
            Residual("slack mismatch", np.abs(np.nan_to_num(mismatch_mw)) / allowed_mw - 1),
            voltage_rule(operation, np.abs(voltage)),
            Residual("rating", loaded / rating_mva - 1, branch_names(operation)),
            angle_rule(operation, across),
            Residual("reactive limits", beyond_mvar / scale[:, None], bus_names(operation)),
        ],
        quiet_below=1e-7,
    )
    figures = {"slack_mismatch_mw": np.nanmax(np.abs(mismatch_mw)) if converged.any() else np.nan}
    if operation.flows is not None and operation.flows.is_ac:
        figures |= _inexactness(operation, operation.flows)
    return replace(found, figures=figures)


def _voltage_sources(operation: Operation) -> tuple[Floats, Floats, Floats]:
    """By node and bus: the capacity that holds the voltage, and how far its Mvar may move."""
    machines, farms, code = operation.machines, operation.farms, operation.system.grid_forming
    online, forming = machines.online, operation.gfm_capacity_mw
    field = operation.machine_field
    # Only a wholly grid-forming farm's reactive room is known without splitting its output.
    whole = np.where(operation.gfl_share == 0, forming, 0.0)
    room = np.sqrt(np.maximum(whole**2 - farms.p_mw**2, 0.0))
    fault_limit = whole * (code.current_limit_pu - code.reactive_droop_pu)
    imports, none = operation.system.imports, np.zeros_like(operation.batteries.p_mw)
    connected = np.ones_like(operation.imports.p_mw)
    import_mvar = connected * field_array(imports, "q_max_mvar", np.inf)
    # The grid behind an import outweighs any machine as the slack.
    size = np.hstack([online * np.maximum(field("base_mva"), 1e-6), whole, none, 1e12 * connected])
    least = np.hstack(
        [np.where(online, field("q_min_mvar", -np.inf), 0), -room, none, -import_mvar]
    )
    most = [np.where(online, field("q_max_mvar", np.inf), 0), np.minimum(room, fault_limit)]
    scheduled = np.nan_to_num(operation.of_all("q_mvar")) * (size > 0)
    buses = [item.bus for item in operation.system.equipment]
    return (
        at_buses(operation, size, buses),
        at_buses(operation, least - scheduled, buses),
        at_buses(operation, np.hstack([*most, none, import_mvar]) - scheduled, buses),
    )


def _solve(
    operation: Operation,
    network: AcNetwork,
    scheduled: Complexes,
    sources: Flags,
    slack: np.ndarray,
) -> tuple[Complexes, Flags]:
    """Sources hold their scheduled voltage. Where none is given, they hold their reactive power."""
    flows = operation.flows
    has_voltages = flows is not None and flows.is_ac
    start = flows.voltage_pu if flows is not None and has_voltages else np.ones(scheduled.shape)
    voltage, converged = start.astype(complex), np.zeros(len(slack), dtype=bool)
    for node in np.flatnonzero(sources.any(axis=1)):
        found = network.solve(
            scheduled[node], start[node], sources[node] & has_voltages, slack[node]
        )
        if found is not None:
            voltage[node], converged[node] = found, True
    return voltage, converged


def _inexactness(operation: Operation, flows: Flows) -> dict[str, float]:
    """Compare each branch's scheduled loss with that of its scheduled flow and voltage."""
    system, (start, end) = operation.system, branch_ends(operation.system)
    r, x, charging, tap = (
        field_array(system.branches, name)
        for name in ("resistance_pu", "reactance_pu", "charging_pu", "tap_ratio")
    )
    w_from = (flows.voltage_pu[:, start] / tap) ** 2
    w_to = flows.voltage_pu[:, end] ** 2
    series = (flows.p_from_mw + 1j * flows.q_from_mvar) / system.base_mva + 0.5j * charging * w_from
    true_loss_mw = system.base_mva * r * np.abs(series) ** 2 / w_from
    fictitious_mw = (flows.p_from_mw + flows.p_to_mw - true_loss_mw).sum(axis=1)
    cone_gap = 1 - np.abs(w_from - (r - 1j * x) * series) ** 2 / (w_from * w_to)
    return {
        "cone_gap": float(max(cone_gap.max(), 0.0)),
        "fictitious_loss_mwh": float(operation.weight_h @ fictitious_mw),
    }


AC_POWER_FLOW = Criterion(
    name="ac_power_flow",
    unit="p.u.",
    summary="The largest relative excess in a Newton-Raphson power flow from the schedule",
    word="AC power-flow",
    model="a Newton-Raphson power flow",
    is_stability_limit=True,
    assess=_assess,
    missing=_missing,
)
