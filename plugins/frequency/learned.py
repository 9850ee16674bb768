"""A small ReLU network in place of the nadir, trained on integrated events."""

from typing import Any

import numpy as np
from pydantic import Field

from bench_core.physics.response import Speed
from bench_core.plugin import FrequencyEvent, Node, NotApplicable, System

from .._arrays import Floats
from ._fleet import Fleet
from ._providers import promptness, providers_of, within_droop
from ._relu import Network, train
from .nadir import Nadir

# Of the nadir limit. Between them they show which valves saturate, and how early.
_FALLS = (0.5, 1.0)
# Errors count relative to the loss, but to no less than this share of the largest.
_LEAST_SHARE = 0.2


class Learned(Nadir):
    """P <= network(H, D, response), the largest loss that the nadir limit allows, with binaries."""

    name = "learned"
    needs = ("frequency", "governors")
    citations = ()
    is_linear = True
    reports = ("mean_error", "false_safe_rate")
    example_run = {"system": "ieee39", "hours": 3}
    neurons: int = Field(4, ge=1, le=64)
    samples: int = Field(3000, ge=256, le=100_000)
    seed: int = Field(0, ge=0)

    def prepare(self, system: System) -> dict[str, Any]:
        fleet = Fleet.of(system)
        features, allowed_mw, size_mw = self._observe(fleet, self.samples, self.seed)
        scale, unit_mw = np.abs(features).max(axis=0), size_mw.max()
        scale[scale == 0] = np.inf
        network = train(
            features / scale, allowed_mw / unit_mw, unit_mw / size_mw, self.neurons, self.seed
        )
        # Lowered until it allows no training event a loss that is unsafe.
        excess = (unit_mw * network.predict(features / scale) - allowed_mw) / size_mw
        share = 1 / (1 + max(excess.max(), 0.0))
        outer = unit_mw * share * network.outer
        outer[0] -= max(
            (network._replace(outer=outer).predict(features / scale) - allowed_mw).max(), 0
        )

        features, allowed_mw, size_mw = self._observe(fleet, self.samples // 4, self.seed + 1)
        errors = (Network(network.inner, outer).predict(features / scale) - allowed_mw) / size_mw
        figures = {"mean_error": np.abs(errors).mean(), "false_safe_rate": (errors > 0).mean()}
        return {"inner": network.inner, "outer": outer, "scale": scale, **figures}

    def _observe(self, fleet: Fleet, count: int, seed: int) -> tuple[Floats, Floats, Floats]:
        """Features, the largest safe loss, and what an error in it is relative to."""
        limits, events = fleet.system.frequency, fleet.drawn(count, seed)
        assert limits is not None
        allowed_mw = events.largest_loss(limits.nadir_limit_hz)
        largest_mw = max(fleet.losses_mw.values())
        called = [
            np.minimum(events.pfr, fleet.asked_mw(x * limits.nadir_limit_hz)).T for x in _FALLS
        ]
        features = _features(fleet.system, events.inertia, events.damping, fleet.speeds, called)
        # Far above the largest loss, any answer that is high enough would do.
        matters = allowed_mw <= max(1.5 * largest_mw, np.quantile(allowed_mw, 0.25))
        size_mw = np.maximum(allowed_mw, _LEAST_SHARE * largest_mw)
        table = np.column_stack(np.broadcast_arrays(*features))
        return table[matters], allowed_mw[matters], size_mw[matters]

    def limit_nadir(self, node: Node, event: FrequencyEvent) -> None:
        limit_hz, providers = node.frequency.nadir_limit_hz, providers_of(node, event)
        if event.nadir_limit_hz != limit_hz:
            raise NotApplicable("it is trained on the system's nadir limit, which an event changed")
        called = [
            [within_droop(node, p, x * limit_hz) if p.speed.governor else p.pfr for p in providers]
            for x in _FALLS
        ]
        damping = event.damping - self._recovered_damping(node, event)
        speeds, fit = [provider.speed for provider in providers], self.prepared
        features = _features(node.system, event.inertia, damping, speeds, called)
        scaled = [x * (1 / size) for x, size in zip(features, fit["scale"].tolist(), strict=True)]
        node.add(event.loss <= Network(fit["inner"], fit["outer"]).encode(node, scaled))


def _features(
    system: System, inertia: Any, damping: Any, speeds: list[Speed], called: list[Any]
) -> list[Any]:
    """Of numbers or expressions alike. `called` is what each provider gives at each fall."""
    assert system.frequency is not None
    nadir_s = 3 * system.frequency.nadir_limit_hz / system.frequency.rocof_limit_hz_per_s
    features = [inertia, damping]
    for amounts, is_governed in (*((at_fall, True) for at_fall in called), (called[-1], False)):
        own = [
            (s, mw)
            for s, mw in zip(speeds, amounts, strict=True)
            if bool(s.governor) == is_governed
        ]
        features += [sum(mw for _, mw in own), sum(promptness(s, nadir_s) * mw for s, mw in own)]
    return features
