"""Lazy cuts from the slopes of the integrated nadir."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import PrivateAttr

from bench_core.physics.disturbances import Disturbances
from bench_core.physics.response import speed_of
from bench_core.plugin import FrequencyEvent, Node, Point

from .._arrays import Floats
from ._envelope import add_envelope_rows
from ._providers import providers_of
from .nadir import Nadir

_TERMS = "frequency.sensitivity"
# Of the limit. A tangent is near enough as it is within the first. It aims below the limit by the
# second, so that the cuts end in few rounds, and on the safe side.
_NEAR, _BACK_OFF = 0.01, 1e-3
_ACCEPTED = 1 - _BACK_OFF / 2
_NUDGE = 4e-3
_MOST_CUTS = 3
# Below this `sum(gain Tg) / 2H` the loop is well damped, and no later dip is deeper.
_CALM_LOOP = 0.5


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
    _tangents: list[Floats] = PrivateAttr(default_factory=list)

    def limit_nadir(self, node: Node, event: FrequencyEvent) -> None:
        limits, limit_hz = node.frequency, event.nadir_limit_hz
        providers = providers_of(node, event)
        # The integrator takes delayed shedding as it is, with no allowance for it.
        shed = 0.0 if event.delayed_shed is None else event.delayed_shed
        inertia = event.inertia + shed * limits.shedding_delay_s / (2 * limit_hz)
        damping, loss = event.damping - self._recovered_damping(node, event), event.loss + shed
        held = {provider.name: provider.pfr for provider in providers}
        terms = [inertia, damping, loss, shed]
        terms += [held.get(item.name, 0.0) for item in node.system.responders]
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
        cuts = self._known_cuts(z, limits_hz)
        if not cuts:
            cuts = _new_cuts(node, z, limits_hz)
            self._tangents += [tangent for _, tangent in cuts]
        for index, (constant, *slopes) in ((index, cut.tolist()) for index, cut in cuts):
            nadir = constant + sum(a * x for a, x in zip(slopes, terms[index], strict=True) if a)
            yield nadir <= float(limits_hz[index]) * (1 - _BACK_OFF)

    def _known_cuts(self, z: Floats, limits_hz: Floats) -> list[tuple[int, Floats]]:
        """The nadir is one function at every node and in every event, so a tangent serves all."""
        if not self._tangents:
            return []
        tangents = np.array(self._tangents)
        nadirs = tangents[:, 0] + z @ tangents[:, 1:].T
        unsafe = np.flatnonzero((nadirs.max(axis=1) > limits_hz) & (z[:, 2] > 0)).tolist()
        return [(index, tangents[nadirs[index].argmax()]) for index in unsafe]


def _events(node: Node, z: Floats) -> Disturbances:
    (inertia, damping, loss, shed), limits = z[:, :4].T, node.frequency
    speeds = [speed_of(node.system, item) for item in node.system.responders]
    options = {"shed_delay_s": limits.shedding_delay_s, "deadband_hz": limits.deadband_hz}
    shed = np.minimum(shed, loss)
    return Disturbances.of(inertia, damping, loss, z[:, 4:], speeds, shed=shed, **options)


def _new_cuts(node: Node, z: Floats, limits_hz: Floats) -> list[tuple[int, Floats]]:
    """For the most unsafe events: the constant and the slopes of a tangent of the nadir."""
    events, first_dip = _events(node, z), True
    ratios = events.nadir_hz(first_dip=True) / limits_hz
    if (ratios <= _ACCEPTED).all() and _may_swing(events):
        ratios, first_dip = events.nadir_hz() / limits_hz, False
    ranked = np.argsort(-np.nan_to_num(ratios, nan=np.inf))[:_MOST_CUTS]
    unsafe = ranked[~(ratios[ranked] <= _ACCEPTED)]
    if not len(unsafe):
        return []
    z, limits_hz, ratios, at = z[unsafe], limits_hz[unsafe], ratios[unsafe], z[unsafe]
    if first_dip and (is_far := ~(ratios <= 1 + _NEAR)).any():
        # Far out, the slopes say little of the boundary. So go there, by lowering the loss.
        at[is_far, 2] = events.take(unsafe[is_far]).largest_loss(limits_hz.min(), _NEAR)

    # Each nudge is towards safety, where the nadir is finite.
    width = z.shape[1]
    nudges = _NUDGE * z[:, 2:3] * np.where(np.arange(width) == 2, -1, 1)
    nudged = at[:, None] + np.eye(width + 1, width, -1) * nudges[:, None]
    nadirs = _events(node, nudged.reshape(-1, width)).nadir_hz(first_dip=first_dip)
    nadirs = nadirs.reshape(len(at), -1)
    # More of any service is taken never to harm.
    slopes = np.minimum(nadirs[:, 1:] - nadirs[:, :1], 0.0) / nudges
    constants = nadirs[:, 0] - (slopes * at).sum(axis=1)
    if not np.isfinite(constants).all() or not (slopes[:, 2] > 0).all():
        raise ArithmeticError("the nadir has no slope at the edge of the safe region")
    # An unsafe point must be cut off, even where the tangent would miss it.
    constants = np.maximum(constants, limits_hz * np.fmin(ratios, 1.0) - (slopes * z).sum(axis=1))
    return list(zip(unsafe.tolist(), np.column_stack([constants, slopes]), strict=True))


def _may_swing(events: Disturbances) -> bool:
    lags = [
        s.governor.gain_mw_per_hz * s.governor.governor_time_s if s.governor else 0
        for s in events.speeds
    ]
    is_lively = (events.pfr > 0) @ np.array(lags) > _CALM_LOOP * 2 * events.inertia
    return bool((is_lively | (events.damping < 0)).any())
