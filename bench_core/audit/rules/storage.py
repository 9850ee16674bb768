"""The rules on batteries and imports: in `schedule`, and in `headroom` through an event."""

from collections.abc import Iterator

import numpy as np

from ...physics.arrays import Floats
from ...physics.response import speed_of
from ..criterion.operation import Operation, field_array
from .history import before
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
        ("primary response limit", outside(batteries.pfr_mw, 0.0, field("pfr_max_mw")) / scale),
        ("output plus reserves", (batteries.p_mw + batteries.pfr_mw) / power - 1),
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
    limits, batteries = operation.frequency, operation.batteries
    events = operation.events_with_known_inertia
    power_mw, energy_mwh, efficiency = (
        field_array(operation.system.batteries, name)
        for name in ("power_mw", "energy_mwh", "efficiency")
    )
    first = len(operation.machines.names) + len(operation.farms.names)
    working = ~events.failed[:, first : first + len(batteries.names)]
    speeds = [speed_of(operation.system, battery) for battery in operation.system.batteries]
    ends_s = [speed.delay_s + speed.delivery_s for speed in (*speeds, *events.terms.speeds)]
    delivery_s, end_s = min(max(ends_s), limits.event_duration_s), limits.event_duration_s
    t = np.concatenate([np.linspace(0, delivery_s, 201), np.geomspace(delivery_s, end_s, 101)[1:]])
    t = np.union1d(t, np.minimum(ends_s, end_s))
    delivered = np.clip([(t - speed.delay_s) / speed.delivery_s for speed in speeds], 0.0, 1.0).T
    follows_frequency = batteries.inertia_mws_per_hz.any() or batteries.damping_mw_per_hz.any()

    peak_mw, used_mwh = np.full((2, *batteries.p_mw.shape), -np.inf)
    for start in range(0, len(events.node), _ROWS_PER_BATCH):
        rows = slice(start, start + _ROWS_PER_BATCH)
        node = events.node[rows]
        p, pfr, inertia, damping = (
            (values[node] * given)[:, None, :]
            for values, given in (
                (batteries.p_mw, True),
                (batteries.pfr_mw, working[rows]),
                (batteries.inertia_mws_per_hz, working[rows]),
                (batteries.damping_mw_per_hz, working[rows]),
            )
        )
        p = p + pfr * delivered
        course = (
            events.terms.take(rows).course(t) if follows_frequency else np.zeros((2, 1, len(t)))
        )
        # Above the nominal frequency governors back off, which a ramp leaves out.
        fall, falling = (np.clip(part, 0.0, 1e6)[:, :, None] for part in course)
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
