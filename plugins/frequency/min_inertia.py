"""The operators' rule: fixed floors on inertia and reserve, whatever is running."""

from typing import Any

import numpy as np
from pydantic import NonNegativeFloat

from bench_core.physics.arrays import Floats
from bench_core.physics.disturbances import Disturbances
from bench_core.plugin import Formulation, Node, NotApplicable, System

from ._fleet import Fleet

_SHARES = np.linspace(0, 1, 401)[1:]


class MinInertia(Formulation):
    """H >= inertia and R >= reserve after any loss. By default, floors for the worst case."""

    family = "frequency"
    name = "min-inertia"
    needs = ("frequency",)
    reports = ("inertia_mws_per_hz", "reserve_mw")
    example_run = {"system": "diesel-island", "hours": 4}
    inertia: NonNegativeFloat | None = None
    reserve: NonNegativeFloat | None = None

    def prepare(self, system: System) -> dict[str, Any]:
        inertia, reserve = self.inertia, self.reserve
        if inertia is None or reserve is None:
            inertia, reserve = self._least_floors(Fleet.of(system))
        return {"inertia_mws_per_hz": inertia, "reserve_mw": reserve}

    def build(self, node: Node) -> None:
        for event in node.events:
            node.add(event.inertia >= float(self.prepared["inertia_mws_per_hz"]))
            node.add(event.pfr >= float(self.prepared["reserve_mw"]))

    def _least_floors(self, fleet: Fleet) -> tuple[float, float]:
        """The same share of the inertia and of the response that any loss leaves."""
        names = np.array([item.name for item in fleet.system.responders], dtype=object)
        left_mw = {tripped: fleet.most_mw * (names != tripped) for tripped in fleet.losses_mw}
        lost = max(fleet.inertias.get(tripped or "", 0.0) for tripped in fleet.losses_mw)
        most = (sum(fleet.inertias.values()) - lost, min(mw.sum() for mw in left_mw.values()))
        inertia, reserve = (
            _SHARES * whole if given is None else np.full(len(_SHARES), given)
            for given, whole in zip((self.inertia, self.reserve), most, strict=True)
        )
        is_safe = np.all(
            [
                _secures(fleet, inertia, reserve, left_mw[x], mw)
                for x, mw in fleet.losses_mw.items()
            ],
            axis=0,
        )
        if not is_safe.any():
            raise NotApplicable(
                "no floors within the fleet's means secure its largest loss. "
                "Give the options inertia and reserve"
            )
        return float(inertia[is_safe.argmax()]), float(reserve[is_safe.argmax()])


def _secures(fleet: Fleet, inertia: Floats, reserve: Floats, most_mw: Floats, loss: float) -> Any:
    """At the least load, and with the reserve on the providers that make least of it."""
    limits = fleet.system.frequency
    assert limits is not None
    nadir_s = 2 * limits.nadir_limit_hz / limits.rocof_limit_hz_per_s
    called = np.minimum(fleet.asked_mw(limits.nadir_limit_hz) / np.maximum(most_mw, 1e-300), 1.0)
    order = np.argsort(called * [speed.promptness(nadir_s) for speed in fleet.speeds])
    before_mw = np.empty(len(order))
    before_mw[order] = np.cumsum(most_mw[order]) - most_mw[order]
    held = np.clip(reserve[:, None] - before_mw, 0.0, most_mw)
    damping = limits.load_damping_per_hz * fleet.loads_mw[0]
    events = Disturbances.of(
        inertia, damping, loss, held, fleet.speeds, deadband_hz=limits.deadband_hz
    )
    is_safe = events.rocof_hz_per_s() <= limits.rocof_limit_hz_per_s
    is_safe &= events.steady_state_hz() <= limits.steady_state_limit_hz
    is_safe[is_safe] = events.take(is_safe).nadir_hz() <= limits.nadir_limit_hz
    return is_safe
