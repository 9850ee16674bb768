"""The rules of `schedule` on what a schedule states beyond its decisions.

The audit relies on none of it. But a figure that is not the audit's own means that the schedule
was made for other physics, and its author must hear of that.
"""

from collections.abc import Iterator

import numpy as np

from ...physics.arrays import Floats
from ...validation.usability import inertia_obstacle
from ..criterion.operation import Operation
from .residuals import Residual, power_scale


def tree_rules(operation: Operation) -> Iterator[Residual]:
    claims, nodes = operation.claims, operation.tree.nodes
    parents = ["" if node.parent is None else nodes[node.parent].name for node in nodes]
    moved = [given != true for given, true in zip(claims.parents, parents, strict=True)]
    load = np.abs(claims.load_mw - operation.load_mw) / power_scale(operation, operation.load_mw)
    probability = np.abs(claims.probability - operation.probability)
    yield Residual("parent differs from the tree", np.array(moved, dtype=float))
    yield Residual("load differs from the tree", load)
    yield Residual("probability differs from the tree", probability)
    late_h = np.nan_to_num(claims.hours_after_tree)
    yield Residual("time differs from the tree", np.abs(late_h) / operation.duration_h)
    longer = np.nan_to_num(claims.duration_h / operation.duration_h - 1)
    yield Residual("duration differs from the tree", np.abs(longer))


def total_rules(operation: Operation) -> Iterator[Residual]:
    """The totals of nodes.csv, and the machines' inertia in units.csv."""
    frequency, machines = operation.system.frequency, operation.machines
    if frequency is None or inertia_obstacle(operation.system):
        return
    inertia, damping, _ = (given.sum(axis=1) for given in operation.services)
    for column, own, whose in (
        ("loss_mw", _stated_loss_mw(operation), "the system's"),
        ("inertia_mws_per_hz", inertia, "the units'"),
        ("damping_mw_per_hz", operation.load_damping + damping, "the system's"),
        ("pfr_mw", operation.of_all("pfr_mw").sum(axis=1), "the units'"),
    ):
        given = operation.claims.totals[column]
        yield _differing(operation, f"{column} differs from {whose}", given, own)
    given, own = (
        operation.claims.machine_inertia,
        operation.services.inertia[:, : len(machines.names)],
    )
    # Some tools give a machine's inertia whether or not it is on.
    given = np.where(machines.online, given, np.nan)
    rule = "inertia_mws_per_hz differs from the system's"
    yield _differing(operation, rule, given, own)._replace(names=machines.names)


def _stated_loss_mw(operation: Operation) -> Floats:
    """Where units may trip, a schedule may state the common loss or the largest of all."""
    events, common_mw = operation.events_with_known_inertia, operation.common_loss_mw
    largest_mw = events.terms.loss[events.worst(events.terms.loss)]
    if common_mw is None:
        return largest_mw
    given_mw = operation.claims.totals["loss_mw"]
    is_nearer = np.abs(given_mw - common_mw) < np.abs(given_mw - largest_mw)
    return np.where(is_nearer, common_mw, largest_mw)


def _differing(operation: Operation, rule: str, given: Floats, own: Floats) -> Residual:
    excess = np.where(np.isnan(given), 0.0, np.abs(given - own))
    excess /= np.maximum(np.abs(own), power_scale(operation, own))
    return Residual(rule, excess, figures=(given, own))


def uncounted_rules(operation: Operation) -> Iterator[Residual]:
    """Cells of units.csv that the physics has no place for."""
    scale = power_scale(operation, operation.load_mw)[:, None]
    reserves, inertia, damping = (
        ("pfr_mw", "spinning_mw"),
        "inertia_mws_per_hz",
        "damping_mw_per_hz",
    )
    for kind, rows, columns in (
        ("a machine", operation.machines, ("gfm_share", damping, "soc")),
        ("a farm", operation.farms, ("spinning_mw", damping, "soc")),
        ("a battery", operation.batteries, ("spinning_mw", "gfm_share")),
        ("an import", operation.imports, (*reserves, "gfm_share", inertia, damping, "soc")),
    ):
        for column in columns:
            size = 1.0 if column in ("gfm_share", "soc") else scale
            given = np.abs(np.nan_to_num(getattr(rows, column)))
            yield Residual(f"{column} from {kind}", given / size, rows.names)
    for rows in (operation.batteries, operation.imports):
        given = sum(
            np.abs(getattr(rows, column)) for column in ("p_mw", "pfr_mw", inertia, damping)
        )
        yield Residual("in use while on is 0", given * ~rows.online / scale, rows.names)
