"""The `schedule` criterion: is this a solution of the unit commitment, at the cost it claims?"""

from collections.abc import Iterator

import numpy as np

from ...base.errors import InputError
from ...validation.usability import flow_obstacle, reactive_obstacle
from ..criterion import TOLERANCE, Assessment, Criterion
from ..criterion.operation import Operation, field_array
from ..rules.claims import total_rules, tree_rules, uncounted_rules
from ..rules.commitment import ramp_rules, shared_stage_rule, status_rules
from ..rules.cost import cost_error
from ..rules.history import History
from ..rules.network import network_rules
from ..rules.residuals import (
    ByRules,
    Residual,
    farm_scale,
    machine_scale,
    outside,
    power_scale,
    worst,
)
from ..rules.storage import import_rules, storage_rules

# Naming the rule with the largest rounding error would only mislead.
_NOISE = 1e-7


def _check_data(operation: Operation) -> None:
    system, flows = operation.system, operation.flows
    obstacle = None if flows is None else flow_obstacle(system, ac=flows.is_ac)
    is_reactive = not np.isnan(operation.machines.q_mvar).all()
    if obstacle := obstacle or (reactive_obstacle(system) if is_reactive else None):
        raise InputError(f"the schedule's flows or reactive power cannot be checked: {obstacle}")


def _assess(operation: Operation) -> Assessment:
    _check_data(operation)
    history, error = History.of(operation), cost_error(operation)
    residuals = [
        *tree_rules(operation),
        *_machine_rules(operation),
        *_farm_rules(operation),
        *storage_rules(operation),
        *import_rules(operation),
        *status_rules(operation, history),
        *ramp_rules(operation, history),
        shared_stage_rule(operation, history),
        *_system_rules(operation),
        *uncounted_rules(operation),
        Residual("cost", np.pad([error], (0, len(operation.tree.nodes) - 1))),
    ]
    found = worst(residuals, quiet_below=_NOISE)
    # A total goes wrong with any of its parts, and the part is the more useful to name.
    with_totals = worst([*residuals, *total_rules(operation)], quiet_below=_NOISE)
    is_named = np.asarray(found.value) > TOLERANCE
    value = np.where(is_named, found.value, with_totals.value)
    detail = np.where(is_named, found.detail, with_totals.detail).tolist()
    return ByRules(value, 0.0, 0.0 - value, detail, {"cost_error": error}, with_totals.rules)


def _system_rules(operation: Operation) -> Iterator[Residual]:
    load_mw, shed_mw = operation.load_mw, operation.shed_mw
    scale = power_scale(operation, load_mw)
    if operation.flows is None:
        output_mw = operation.of_all("p_mw").sum(axis=1)
        yield Residual("balance", np.abs(output_mw + shed_mw - load_mw) / scale)
    else:
        yield from network_rules(operation, operation.flows)

    can_shed = operation.system.lost_load_cost_per_mwh is not None
    yield Residual("shed load", outside(shed_mw, 0.0, operation.sheddable_mw * can_shed) / scale)

    beyond_mw = outside(operation.nonessential_shed_mw, 0.0, operation.most_nonessential_mw)
    yield Residual("non-essential load", beyond_mw / scale)

    required_mw = field_array(operation.tree.nodes, "spinning_reserve_mw")
    short_mw = required_mw - operation.machines.spinning_mw.sum(axis=1)
    yield Residual("spinning requirement", short_mw / scale)

    system, nodes = operation.system, operation.tree.nodes
    regional = [system.regional_reserves_mw(node.spinning_reserve_mw, node.time) for node in nodes]
    for region in dict.fromkeys(region for at_node in regional for region in at_node):
        within = [unit.spinning_profile == region for unit in system.units]
        required_mw = np.array([at_node.get(region, 0.0) for at_node in regional])
        short_mw = required_mw - operation.machines.spinning_mw[:, within].sum(axis=1)
        yield Residual(f"spinning requirement of {region}", short_mw / scale)


def _machine_rules(operation: Operation) -> Iterator[Residual]:
    machines, field, scale = operation.machines, operation.machine_field, machine_scale(operation)
    online = machines.online
    yield Residual("on is not 0 or 1", np.abs(machines.on - online), machines.names)

    # A negative reserve has its own rule, and must not make room for the other one.
    reserves_mw = np.maximum(machines.pfr_mw, 0.0) + np.maximum(machines.spinning_mw, 0.0)
    q_min = np.where(online, field("q_min_mvar", -np.inf), 0.0)
    q_max = np.where(online, field("q_max_mvar", np.inf), 0.0)
    q_excess = np.where(np.isnan(machines.q_mvar), 0.0, outside(machines.q_mvar, q_min, q_max))
    for rule, excess in (
        ("minimum output", field("p_min_mw") * online - machines.p_mw),
        ("maximum output", machines.p_mw - field("p_max_mw") * online),
        ("primary response limit", machines.pfr_mw - field("pfr_max_mw") * online),
        ("spinning reserve limit", machines.spinning_mw - field("spinning_max_mw", np.inf)),
        ("output plus reserves", machines.p_mw + reserves_mw - field("p_max_mw") * online),
        ("negative reserve", -np.minimum(machines.pfr_mw, machines.spinning_mw)),
        ("reactive limits", q_excess),
    ):
        yield Residual(rule, excess / scale, machines.names)


def _farm_rules(operation: Operation) -> Iterator[Residual]:
    farms, scale = operation.farms, farm_scale(operation)
    can_form = operation.farm_field("can_form")
    must_form = np.array([farm.control == "gfm" for farm in operation.system.farms], dtype=float)
    minimum = [[node.minimum.get(name, 0) for name in farms.names] for node in operation.tree.nodes]
    inertia, rating_mva = farms.inertia_mws_per_hz, operation.farm_field("rating_mw")
    rotor_limit = operation.farm_field("rotor_inertia_s_per_hz") * operation.available_mw
    most_pfr_mw = operation.farm_field("pfr_max_mw")
    apparent_mva = np.where(np.isnan(farms.q_mvar), 0.0, np.hypot(farms.p_mw, farms.q_mvar))
    for rule, excess in (
        ("a farm's on is not 1", np.abs(farms.on - 1)),
        ("grid-forming share", outside(farms.gfm_share, must_form, can_form)),
        ("availability", (farms.p_mw - operation.available_mw) / scale),
        ("minimum output", (minimum * rating_mva - farms.p_mw) / scale),
        ("primary response limit", outside(farms.pfr_mw, 0.0, most_pfr_mw) / scale),
        ("output plus reserves", (farms.p_mw + farms.pfr_mw - operation.available_mw) / scale),
        ("negative inertia", -inertia / scale),
        # `headroom` may not be assessed, and the frequency criteria count this inertia.
        ("inertia from a grid-following farm", (inertia - rotor_limit) * (1 - can_form) / scale),
        ("capacity circle", (apparent_mva - rating_mva) * (1 - can_form) / scale),
    ):
        yield Residual(rule, excess, farms.names)


SCHEDULE = Criterion(
    name="schedule",
    unit="p.u.",
    summary="The largest relative residual of the unit commitment's rules and of its cost",
    word="unit-commitment",
    model="the schedule's own numbers",
    is_stability_limit=False,
    assess=_assess,
)
