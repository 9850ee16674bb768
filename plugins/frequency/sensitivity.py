"""Lazy cuts from the slopes of the integrated nadir."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bench_core.physics.arrays import Floats
from bench_core.physics.disturbances import Disturbances
from bench_core.physics.response import Speed
from bench_core.plugin import FrequencyEvent, Node, Point

from ._envelope import add_envelope_rows
from ._providers import providers_of
from .nadir import Nadir

_TERMS = "frequency.sensitivity"
# Of the limit: a fifth of what the audit allows, and where a tangent is near enough as it is.
_ACCEPTED, _NEAR = 2e-5, 0.01
_NUDGE = 2e-3
_MOST_CUTS = 3


class Sensitivity(Nadir):
    """Integrates each event, and answers an unsafe one with a tangent. It always ends safe.

        nadir(z0) + slopes @ (z - z0) <= f_lim,      z = (H, D, P, shed load, r_1, r_2, ...)

    The safe region is not known to be convex, so a tangent may remove safe schedules too.
    """

    name = "sensitivity"
    needs = ("frequency", "governors")
    citations = ()
    is_linear = True
    heuristic_cuts = True
    example_run = {"system": "ieee39", "hours": 3}

    def limit_nadir(self, node: Node, event: FrequencyEvent) -> None:
        limits, limit_hz, providers = (
            node.frequency,
            event.nadir_limit_hz,
            providers_of(node, event),
        )
        # The integrator takes delayed shedding as it is, with no allowance for it.
        shed = 0.0 if event.delayed_shed is None else event.delayed_shed
        inertia = event.inertia + shed * limits.shedding_delay_s / (2 * limit_hz)
        damping, loss = event.damping - self._recovered_damping(node, event), event.loss + shed
        held = {provider.name: provider.pfr for provider in providers}
        terms = [inertia, damping, loss, shed, *(held.get(name, 0.0) for name in _speeds(node))]
        node.shared.setdefault(_TERMS, []).append(terms)

        rounding = 1e-9 * node.ample_mw
        is_rate_limited = (
            node.bounds(damping)[0] >= 0
            and node.bounds(event.initial_inertia - inertia)[1] <= rounding
            and node.bounds(loss - event.initial_loss)[1] <= rounding
        )
        add_envelope_rows(
            node,
            inertia=inertia,
            damping=event.damping,
            loss=loss,
            shed=shed,
            providers=providers,
            limit_hz=limit_hz,
            is_rate_limited=is_rate_limited,
        )

    def separate(self, node: Node, point: Point) -> Iterator[Any]:
        terms, limits_hz = node.shared[_TERMS], np.array([e.nadir_limit_hz for e in node.events])
        z = np.array([point.values(of_event) for of_event in terms])
        z[z[:, 2] < 1e-9 * node.ample_mw, 2] = 0.0
        # With no damping, response that is short by a solver's rounding would fall for ever.
        z[:, 4:] = np.maximum(z[:, 4:], 0.0) * (1 + 1e-7)
        for first_dip in (True, False):
            excess = _events(node, z).nadir_hz(first_dip=first_dip) / limits_hz - 1
            unsafe = [i for i in np.argsort(-np.nan_to_num(excess)) if not excess[i] <= _ACCEPTED]
            if unsafe:
                break
        for index in unsafe[:_MOST_CUTS]:
            yield _tangent(node, terms[index], z[index], limits_hz[index], excess[index], first_dip)


def _speeds(node: Node) -> dict[str, Speed]:
    return {p.name: p.speed for event in node.events for p in event.providers}


def _events(node: Node, z: Floats) -> Disturbances:
    inertia, damping, loss, shed = z[:, :4].T
    events = Disturbances.of(inertia, damping, loss, z[:, 4:], list(_speeds(node).values()))
    limits, shed = node.frequency, np.minimum(shed, loss)
    return replace(
        events, shed=shed, shed_delay_s=limits.shedding_delay_s, deadband_hz=limits.deadband_hz
    )


def _tangent(
    node: Node, terms: list[Any], z: Floats, limit_hz: float, excess: float, first_dip: bool
) -> Any:
    at = z.copy()
    if first_dip and not excess <= _NEAR:
        # Far out, the slopes say little of the boundary. So go there, by lowering the loss.
        at[2] = _events(node, z[None]).largest_loss(limit_hz).item()
    # Each nudge is towards safety, where the nadir is finite.
    nudges = _NUDGE * z[2] * np.array([1, 1, -1, *np.ones(len(z) - 3)])
    nudged = np.vstack([at, at + np.diag(nudges)])
    nadir, *others = _events(node, nudged).nadir_hz(first_dip=first_dip)
    # More of any service is taken never to harm.
    slopes = np.minimum(np.subtract(others, nadir), 0.0) / nudges
    at_point = nadir + slopes @ (z - at)
    if not np.isfinite(at_point) or not slopes[2] > 0:
        raise ArithmeticError(f"the nadir has no slope at a loss of {at[2]:g} MW")
    # An unsafe point must be cut off, even where the tangent would miss it.
    lift = max(limit_hz * (1 + min(excess, _NEAR)) - at_point, 0.0) if at_point <= limit_hz else 0.0
    change = sum(a * (x - x0) for a, x, x0 in zip(slopes.tolist(), terms, at.tolist(), strict=True))
    return change + float(nadir + lift) <= float(limit_hz)
