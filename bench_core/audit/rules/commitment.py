"""The rules of `schedule` that tie a node to others: status times, ramps and the shared stage."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..criterion.operation import Operation
from .history import ROUNDING_H, History, before
from .residuals import Residual, machine_scale


def status_rules(operation: Operation, history: History) -> Iterator[Residual]:
    online, names = operation.machines.online, operation.machines.names
    yield Residual("on during an outage", (online & history.out).astype(float), names)

    min_up_h, min_down_h = map(operation.machine_field, ("min_up_h", "min_down_h"))
    for rule, least_h, switches in (
        ("minimum up time", min_up_h, history.stops & ~history.out),
        ("minimum down time", min_down_h, history.starts),
    ):
        short = np.maximum(least_h - history.held_h, 0.0) / np.maximum(least_h, ROUNDING_H)
        yield Residual(rule, short * switches, names)

    kept_off = ~history.was_on & history.unchosen & (history.held_h < min_down_h - ROUNDING_H)
    must_run = (operation.machine_field("must_run") > 0) & ~history.out & ~kept_off
    yield Residual("must-run", (must_run & ~online).astype(float), names)


def ramp_rules(operation: Operation, history: History) -> Iterator[Residual]:
    machines, field, scale = operation.machines, operation.machine_field, machine_scale(operation)
    p_min_mw, initial_p_mw = field("p_min_mw"), field("initial_p_mw", 0.0)
    tied = np.ones_like(machines.online)
    tied[0] = ~np.isnan(field("initial_p_mw")) | ~history.was_on[0]
    step_h = before(operation, operation.duration_h, operation.duration_h[0])[:, None]

    above_mw = machines.p_mw - p_min_mw * machines.online
    rise_mw = above_mw - before(operation, above_mw, initial_p_mw - p_min_mw * history.was_on[0])
    held_mw = machines.p_mw + machines.spinning_mw
    up_mw = rise_mw + machines.spinning_mw - field("ramp_up_mw_per_h", np.inf) * step_h
    down_mw = -rise_mw - field("ramp_down_mw_per_h", np.inf) * step_h
    first_mw = held_mw - field("startup_limit_mw", np.inf)
    last_mw = before(operation, held_mw, initial_p_mw) - field("shutdown_limit_mw", np.inf)

    for rule, excess_mw, applies in (
        ("ramp up", up_mw, tied),
        ("ramp down", down_mw, tied & ~history.out),
        ("start-up limit", first_mw, history.starts),
        ("shut-down limit", last_mw, history.stops & tied & ~history.out),
    ):
        yield Residual(rule, np.where(applies, excess_mw / scale, 0.0), machines.names)


def shared_stage_rule(operation: Operation, history: History) -> Residual:
    """Where a slow unit's status differs between branches, none of them is the right one."""
    online = operation.machines.online
    shares = (operation.machine_field("slow") > 0) & ~history.has_been_out
    by_time = defaultdict(list)
    for index, node in enumerate(operation.tree.nodes):
        by_time[node.time].append(index)
    differs = np.zeros(online.shape)
    for nodes in by_time.values():
        if len(nodes) > 1:
            sharing, on = shares[nodes], online[nodes]
            differs[nodes] = sharing & (sharing & on).any(axis=0) & (sharing & ~on).any(axis=0)
    return Residual("slow unit differs between branches", differs, operation.machines.names)
