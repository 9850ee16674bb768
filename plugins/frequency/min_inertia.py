"""The operators' rule: fixed floors on inertia and reserve, whatever is running."""

from typing import Any

import numpy as np
from pydantic import NonNegativeFloat

from bench_core.physics.disturbances import Disturbances
from bench_core.plugin import Formulation, Node, NotApplicable, System

from .._arrays import Floats
from ._fleet import Fleet
from ._providers import promptness

_SHARES = np.linspace(0, 1, 401)[1:]
# Floors above this share of the fleet would leave no unit to rest, and none to follow the load.
_HIGHEST_SHARE = 0.75


class MinInertia(Formulation):
    """H >= inertia and R >= reserve after any loss. By default, floors for the worst case."""

    family = "frequency"
    name = "min-inertia"
    needs = ("frequency",)
    reports = ("inertia_mws_per_hz", "reserve_mw", "largest_loss_mw")
    example_run = {"system": "diesel-island", "hours": 4}
    inertia: NonNegativeFloat | None = None
    reserve: NonNegativeFloat | None = None

    def prepare(self, system: System) -> dict[str, Any]:
        fleet = Fleet.of(system)
        floors = (self.inertia, self.reserve, max(fleet.losses_mw.values()))
        if self.inertia is None or self.reserve is None:
            floors = self._sized(fleet)
        return dict(zip(self.reports, floors, strict=True)) | {
            "caps": floors[2] < max(fleet.losses_mw.values())
        }

    def build(self, node: Node) -> None:
        inertia, reserve, largest_loss = (float(self.prepared[key]) for key in self.reports)
        for event in node.events:
            node.add(event.inertia >= inertia, event.pfr >= reserve)
            if self.prepared["caps"]:
                node.add(event.initial_loss <= largest_loss)

    def _sized(self, fleet: Fleet) -> tuple[float, float, float]:
        """The least floors, as one share of the inertia and of the response that any loss leaves.

        Where those would be too high, the largest loss is capped as well, as operators do.
        """
        names = np.array([item.name for item in fleet.system.responders], dtype=object)
        left_mw = {tripped: fleet.most_mw * (names != tripped) for tripped in fleet.losses_mw}
        lost = max(fleet.inertias.get(tripped or "", 0.0) for tripped in fleet.losses_mw)
        most = (sum(fleet.inertias.values()) - lost, min(mw.sum() for mw in left_mw.values()))
        inertia, reserve = (
            _SHARES * whole if given is None else np.full(len(_SHARES), given)
            for given, whole in zip((self.inertia, self.reserve), most, strict=True)
        )

        def secures(floors: Any, cap_mw: Any) -> Any:
            each = (
                _secures(
                    fleet, inertia[floors], reserve[floors], left_mw[x], np.minimum(mw, cap_mw)
                )
                for x, mw in fleet.losses_mw.items()
            )
            return np.all(list(each), axis=0)

        assert fleet.system.frequency is not None
        fixed_mw, largest_mw = fleet.system.frequency.loss_mw or 0.0, max(fleet.losses_mw.values())
        every, caps_mw = slice(None), fixed_mw + _SHARES * (largest_mw - fixed_mw)
        highest = max(np.searchsorted(_SHARES, _HIGHEST_SHARE), secures(every, fixed_mw).argmax())
        if not len(secured_mw := caps_mw[secures(np.full(len(caps_mw), highest), caps_mw)]):
            secured_mw = np.array([fixed_mw or largest_mw])
        if not (is_safe := secures(every, secured_mw[-1])).any():
            raise NotApplicable(
                "no floors within the fleet's means secure its loss. "
                "Give the options inertia and reserve"
            )
        least = is_safe.argmax()
        return float(inertia[least]), float(reserve[least]), float(secured_mw[-1])


def _secures(fleet: Fleet, inertia: Floats, reserve: Floats, most_mw: Floats, loss: Any) -> Any:
    """At the least load, and with the reserve on the providers that make least of it."""
    limits = fleet.system.frequency
    assert limits is not None
    nadir_s = 2 * limits.nadir_limit_hz / limits.rocof_limit_hz_per_s
    called = np.minimum(fleet.asked_mw(limits.nadir_limit_hz) / np.maximum(most_mw, 1e-300), 1.0)
    order = np.argsort(called * [promptness(speed, nadir_s) for speed in fleet.speeds])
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
