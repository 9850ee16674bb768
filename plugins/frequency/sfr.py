"""Planes under the nadir of the second-order model of Anderson and Mirheydar."""

from typing import Any

import numpy as np
from pydantic import Field

from bench_core.plugin import FrequencyEvent, Node, NotApplicable, System

from .._arrays import Floats
from .._citations import SECOND_ORDER
from ._fleet import Fleet
from ._providers import providers_of, within_droop
from ._second_order import fall_per_mw
from .nadir import Nadir

_FITTING_ROUNDS = 40


class Sfr(Nadir):
    """A piecewise-linear fit of the second-order closed form, which has no valve lag.

    With `K` the governors' gain and `F` its high-pressure part, for each plane:

        P <= f_lim (a H + b D + c K + d F)
    """

    name = "sfr"
    needs = ("frequency", "governors")
    citations = (SECOND_ORDER,)
    is_linear = True
    reports = ("mean_error", "largest_excess")
    example_run = {"system": "ieee39", "hours": 3}
    planes: int = Field(12, ge=1, le=200)
    margin: float = Field(0.0, ge=0, lt=1)
    samples: int = Field(8192, ge=256, le=1_000_000)
    seed: int = Field(0, ge=0)

    def prepare(self, system: System) -> dict[str, Any]:
        fleet = Fleet.of(system)
        planes = _planes_below(*self._observe(fleet, self.seed), self.planes)
        features, stiffness = self._observe(fleet, self.seed + 1)
        errors = (features @ planes.T).min(axis=1) / stiffness - 1
        return {
            "planes": planes,
            "mean_error": np.abs(errors).mean(),
            "largest_excess": max(errors.max(), 0.0),
        }

    def _observe(self, fleet: Fleet, seed: int) -> tuple[Floats, Floats]:
        """H, D, K and F, and the loss per Hz of nadir. All have the fleet's mean reheat time."""
        limits, events = fleet.system.frequency, fleet.drawn(self.samples, seed)
        assert limits is not None
        governors = [speed.governor for speed in fleet.speeds if speed.governor]
        gain, _, reheat_s, share = np.array([list(vars(g).values()) for g in governors]).T
        mean_reheat_s = gain * (1 - share) @ reheat_s / (gain @ (1 - share) or 1.0)
        held = events.pfr[:, [speed.governor is not None for speed in fleet.speeds]]
        gains = np.minimum(held / limits.nadir_limit_hz, gain)
        features = np.column_stack([events.inertia, events.damping, gains.sum(1), gains @ share])
        features = features[features[:, 2] > 0.01 * gain.min()]
        inertia, damping, whole, prompt = features.T
        return features, 1 / fall_per_mw(inertia, damping, whole, prompt, mean_reheat_s)

    def limit_nadir(self, node: Node, event: FrequencyEvent) -> None:
        limit_hz, deadband_hz = (1 - self.margin) * event.nadir_limit_hz, node.frequency.deadband_hz
        if (beyond_hz := limit_hz - deadband_hz) <= 0:
            raise NotApplicable("the dead band reaches the nadir limit")
        damping = event.damping - self._recovered_damping(node, event)
        inertia, loss = event.inertia, event.loss - damping * deadband_hz
        gain = prompt_gain = 0.0
        for provider in providers_of(node, event):
            if governor := provider.speed.governor:
                # The model has no limits, so a unit counts with the gain that it has room for.
                own = within_droop(node, provider, limit_hz) / beyond_hz
                gain, prompt_gain = gain + own, prompt_gain + governor.high_pressure_share * own
            else:
                # Nor has it ramps. One counts as a step, and inertia pays for its lateness.
                counted = node.var(0, node.bounds(provider.pfr)[1])
                node.add(counted <= provider.pfr)
                late_s = provider.speed.delay_s + provider.speed.delivery_s / 2
                inertia, loss = inertia - counted * late_s / (2 * beyond_hz), loss - counted
        node.add(inertia >= 0, loss <= beyond_hz * (damping + gain))
        for a, b, c, d in self.prepared["planes"].tolist():
            node.add(loss <= beyond_hz * (a * inertia + b * damping + c * gain + d * prompt_gain))


def _planes_below(features: Floats, values: Floats, count: int) -> Floats:
    """Each is fitted where it is the lowest, and then lowered until it is under those points."""
    relative = features / values[:, None]
    rank = np.argsort(np.argsort(features[:, 0] / features[:, 2]))
    owner = rank * count // len(rank)
    for _ in range(_FITTING_ROUNDS):
        groups = [relative[owner == plane] for plane in np.unique(owner)]
        groups = [group for group in groups if len(group) >= 16] or [relative]
        planes = np.array([np.linalg.lstsq(group, np.ones(len(group)))[0] for group in groups])
        owner = (relative @ planes.T).argmin(axis=1)
    return np.array(
        [planes[i] / (relative[owner == i] @ planes[i]).max() for i in np.unique(owner)]
    )
