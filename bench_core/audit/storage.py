"""The rules on batteries and imports: in `schedule`, and in `headroom` through an event."""

from collections.abc import Iterator

import numpy as np

from ..physics import swing
from ..physics.arrays import Floats
from .events import events_of, limits_of
from .history import before
from .operation import Operation, field_array
from .residuals import Residual, outside, power_scale

_ROWS_PER_BATCH = 2000


def storage_rules(operation: Operation) -> Iterator[Residual]:
    batteries, names = operation.batteries, operation.batteries.names

    def field(name: str) -> Floats:
        return field_array(operation.system.batteries, name)

    power, soc = field("power_mw"), batteries.soc
    scale, size = power_scale(operation, power), _store_size(operation)
    step_mwh = _drawn(batteries.p_mw, field("efficiency")) * operation.duration_h[:, None]
    lost = (before(operation, soc, field("soc_initial")) - soc) - step_mwh / field("energy_mwh")
    is_last = np.array([not children for children in operation.tree.children])[:, None]
    services = np.minimum(batteries.inertia_mws_per_hz, batteries.damping_mw_per_hz)
    for rule, excess in (
        ("battery power", np.hypot(batteries.p_mw, np.nan_to_num(batteries.q_mvar)) / power - 1),
        # Charge that vanishes can only have gone round through both converters.
        ("simultaneous charge and discharge", lost / size),
        ("charge from nowhere", -lost / size),
        ("state of charge", outside(soc, field("soc_min"), field("soc_max")) / size),
        ("final state of charge", np.abs(soc - field("soc_target")) * is_last / size),
        ("negative inertia or damping", -services / scale),
    ):
        yield Residual(rule, excess, names)


def _store_size(operation: Operation) -> Floats:
    """What a residual in charge is relative to: the store, or a day of the peak load if less."""
    energy_mwh = field_array(operation.system.batteries, "energy_mwh")
    return np.minimum(24 * operation.peak_mw / energy_mwh, 1.0)


def import_rules(operation: Operation) -> Iterator[Residual]:
    imports, records = operation.imports, operation.system.imports
    most_mw, most_mvar = (
        field_array(records, "p_max_mw"),
        field_array(records, "q_max_mvar", np.inf),
    )
    scale = power_scale(operation, most_mw)
    yield Residual("import limit", outside(imports.p_mw, 0.0, most_mw) / scale, imports.names)
    beyond_mvar = np.abs(np.nan_to_num(imports.q_mvar)) - most_mvar
    yield Residual("reactive limits", beyond_mvar / scale, imports.names)


def support_rules(operation: Operation) -> Iterator[Residual]:
    """Each battery's power and energy along the true frequency, in the worst case of failures."""
    limits, events, batteries = limits_of(operation), events_of(operation), operation.batteries
    power_mw, energy_mwh, efficiency = (
        field_array(operation.system.batteries, name)
        for name in ("power_mw", "energy_mwh", "efficiency")
    )
    first = len(operation.machines.names) + len(operation.farms.names)
    working = ~events.failed[:, first : first + len(batteries.names)]
    delivery_s, end_s = min(limits.pfr_delivery_s, limits.event_duration_s), limits.event_duration_s
    t = np.concatenate([np.linspace(0, delivery_s, 201), np.geomspace(delivery_s, end_s, 101)[1:]])

    peak_mw, used_mwh = np.full((2, *batteries.p_mw.shape), -np.inf)
    for start in range(0, len(events.node), _ROWS_PER_BATCH):
        rows = slice(start, start + _ROWS_PER_BATCH)
        node, terms = events.node[rows], [term[rows, None] for term in events.terms]
        p, inertia, damping = (
            (values[node] * given)[:, None, :]
            for values, given in (
                (batteries.p_mw, True),
                (batteries.inertia_mws_per_hz, working[rows]),
                (batteries.damping_mw_per_hz, working[rows]),
            )
        )
        # Above the nominal frequency governors back off, which the equation leaves out.
        fall = np.clip(-swing.deviation_hz(t, *terms), 0.0, 1e6)[:, :, None]
        falling = np.clip(-swing.rocof_hz_per_s(t, *terms), 0.0, 1e6)[:, :, None]
        np.maximum.at(peak_mw, node, (p + 2 * inertia * falling + damping * fall).max(axis=1))
        steady = _drawn(p + damping * fall, efficiency)
        mws = np.cumsum((steady[:, 1:] + steady[:, :-1]) / 2 * np.diff(t)[:, None], axis=1)
        mws += 2 * inertia * fall[:, 1:] / efficiency
        np.maximum.at(used_mwh, node, mws.max(axis=1) / 3600)
    yield Residual("battery power in the event", peak_mw / power_mw - 1, batteries.names)
    yield Residual(
        "battery energy in the event", used_mwh / energy_mwh - batteries.soc, batteries.names
    )


def _drawn(p_mw: Floats, efficiency: Floats) -> Floats:
    """The rate at which the store empties."""
    return np.where(p_mw > 0, p_mw / efficiency, p_mw * efficiency)
