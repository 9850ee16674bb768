"""A little of each service from nowhere. What it saves is the service's price.

Amounts are plain numbers, so a formulation takes them as it takes any data.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ..physics.response import Speed, speed_of
from ..system.description import System
from ..system.equipment import Responder
from .events import Provider

ENERGY, INERTIA, DAMPING, RESPONSE, STRENGTH = KINDS = (
    *("energy", "inertia", "damping", "response", "strength"),
)
_UNITS = {ENERGY: "MW", INERTIA: "MWs/Hz", DAMPING: "MW/Hz", RESPONSE: "MW", STRENGTH: "MVA"}
# Small enough to leave the optimum where it is, and large enough for a solver to tell from 0.
_SHARE_OF_LOAD = 2e-5


def kind_of(service: str) -> str:
    """One of `KINDS`, unless it is a plugin's."""
    return service.partition("_")[0]


def at_bus(kind: str, bus: int | None) -> str:
    return f"{kind}_bus_{bus}"


def own_price(kind: str, name: str) -> str:
    return f"{kind}_of_{name}"


def response_service(name: str, speed: Speed) -> str:
    """No two governors are alike, so each is a service of its own."""
    if speed.governor:
        return own_price(RESPONSE, name)
    return f"{RESPONSE}_{speed.delivery_s:g}s" + f"_after_{speed.delay_s:g}s" * (speed.delay_s > 0)


def service_of(system: System, item: Responder) -> str:
    return response_service(item.name, speed_of(system, item))


@dataclass(frozen=True)
class Change:
    """Another amount of one service."""

    service: str
    factor: float
    node: int | None = None
    """None: at every node."""
    spared: str | None = None
    """The unit in whose trip the amount stays as it is."""


class FreeUnits:
    """Of one build of the model."""

    def __init__(
        self,
        typical_mw: float,
        change: Change | None = None,
        *,
        with_energy: bool = True,
        newcomer: str | None = None,
    ) -> None:
        """Of the `lone` services, only the `newcomer` gets a provider of its own."""
        self._size = 2.0 ** round(math.log2(_SHARE_OF_LOAD * typical_mw))
        self._change, self.with_energy = change, with_energy
        self.units: dict[str, str] = {}
        """By each service that the build has asked for, what its amount is measured in."""
        self._newcomer = newcomer
        self.lone: set[str] = set()
        """Speeds of response that some trip leaves no provider of. To add one changes a
        formulation's constraints, and would move the other prices."""
        self.sizes: dict[str, float] = {}
        self.injections: dict[str, dict[int, Any]] = {}
        """By service and node, the variable that is fixed at the free energy."""
        self._systems: dict[int | None, System] = {}

    def amount(
        self, service: str, node: int | None, tripped: str | None = None, *, unit: str = ""
    ) -> float:
        if service not in self.units:
            self.units[service] = unit or _UNITS[kind_of(service)]
        size, change = self.sizes.setdefault(service, self._size), self._change
        if change is None or change.service != service or change.node not in (None, node):
            return size
        return size if tripped is not None and tripped == change.spared else change.factor * size

    def with_strength(self, system: System, node: int) -> System:
        """One object for like nodes, since formulations keep the grid of the last system."""
        key = node if self._change and self._change.node == node else None
        if key not in self._systems:
            self._systems[key] = system.model_copy()
            self._systems[key]._free_strength_mva = partial(self.by_bus, STRENGTH, system, key)
        return self._systems[key]

    def by_bus(self, kind: str, system: System, node: int | None) -> dict[int, float]:
        for bus in system.buses:
            self.sizes[at_bus(kind, bus.number)] = self._size / math.isqrt(len(system.buses))
        return {bus.number: self.amount(at_bus(kind, bus.number), node) for bus in system.buses}

    def response_mw(self, system: System, node: int) -> float:
        services = dict.fromkeys(service_of(system, item) for item in system.responders)
        return sum(self.amount(service, node) for service in services)

    def with_response(
        self, providers: list[Provider], node: int, tripped: str | None
    ) -> tuple[Provider, ...]:
        """Those that the trip leaves. The first of each speed holds its free response."""
        left, served = [], set[str]()
        for provider in sorted(providers, key=lambda provider: provider.name == tripped):
            service = response_service(provider.name, provider.speed)
            free_mw = 0.0 if service in served else self.amount(service, node, tripped)
            served.add(service)
            if provider.name != tripped:
                left.append(replace(provider, pfr=provider.pfr + free_mw))
            elif free_mw and not provider.speed.governor:
                self.lone.add(service)
                if service == self._newcomer:
                    left.append(Provider(f"free {service}", free_mw, provider.speed))
        return tuple(left)
