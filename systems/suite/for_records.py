"""Formulations that serve only to make the suite's records: lower bounds, and better schedules.

A lower bound must hold for every schedule that the audit passes. `frequency=exact` under damping,
`shedding=delayed` and the batteries' limits in `support` all rule out a few of those. So the
relaxations here ask only for what any safe event implies.
"""

import numpy as np

from bench_core.plugin import Formulation, FrequencyEvent, Node, NotApplicable
from bench_plugins.frequency import Nadir
from bench_plugins.frequency._envelope import add_envelope_rows
from bench_plugins.frequency.sensitivity import Sensitivity

_TIMES = tuple(np.geomspace(1.0, 16.0, 25).tolist())
"""As multiples of the time in which the RoCoF limit reaches the nadir limit."""


class Unheld(Formulation):
    """Batteries give no inertia or damping, and keep no energy for an event."""

    family = "support"
    name = "unheld"
    stage = "resources"


class Envelope(Nadir):
    """The energy that a safe event needs, if the frequency falls as fast and as far as allowed."""

    name = "envelope"
    is_linear = True

    def limit_nadir(self, node: Node, event: FrequencyEvent) -> None:
        if event.recovery or node.frequency.nonessential_share:
            raise NotApplicable("with wind recovery or shedding, use frequency=ideal-inverters")
        add_envelope_rows(
            node,
            inertia=event.inertia,
            damping=event.damping,
            loss=event.loss,
            shed=0.0,
            providers=event.providers,
            limit_hz=event.nadir_limit_hz,
            is_rate_limited=True,
            times=_TIMES,
        )


class IdealInverters(Formulation):
    """The same, if batteries gave all their spare power at once and rotors lost nothing.

    Whatever mix of inertia and damping a battery gives, the audit keeps its power within its
    rating. All the load that may be dropped is dropped. Use it with `support=unheld`.
    """

    family = "frequency"
    name = "ideal-inverters"
    needs = ("frequency",)

    def build(self, node: Node) -> None:
        system, limits = node.system, node.frequency
        if system.credible_losses or any(battery.pfr_max_mw for battery in system.batteries):
            raise NotApplicable("it knows no trips, and no response from batteries")
        (event,) = node.events
        rotors = sum(f.rotor_inertia_s_per_hz * node.available_mw[f.name] for f in system.farms)
        inertia = event.inertia + rotors
        spare = sum(battery.power_mw - node.p[battery.name] for battery in system.batteries)
        dropped = limits.nonessential_share * node.load_mw
        node.add(2 * inertia * limits.rocof_limit_hz_per_s + spare >= event.loss)
        settled = event.pfr + event.damping * limits.steady_state_limit_hz
        node.add(settled + spare + dropped >= event.loss)
        to_limit_s = limits.nadir_limit_hz / limits.rocof_limit_hz_per_s
        for t in (multiple * to_limit_s for multiple in _TIMES):
            given = sum(one.speed.delivered_s(t) * one.pfr for one in event.providers)
            given += spare * t + dropped * max(t - limits.shedding_delay_s, 0.0)
            stored = (2 * inertia + event.damping * t) * limits.nadir_limit_hz
            node.add(stored + given >= event.loss * t)


class Tangents(Sensitivity):
    """Tangents of the true nadir under ramps, with no allowance on the safe side for damping."""

    name = "tangents"
    needs = ("frequency",)
