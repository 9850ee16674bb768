"""A small extra amount of each service, at no cost. What it saves is the service's price.

Energy, inertia and response are sums of variables already, so each extra amount is one more
variable, fixed. Its reduced cost is then its price. The other amounts are plain numbers, which a
formulation takes as it takes any data.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from ...physics.response import Speed, speed_of
from ...system.description import System
from ...system.equipment import Responder
from .events import Provider

if TYPE_CHECKING:
    from ..compiling.compiler import Compiler

KINDS = ("energy", "inertia", "damping", "response", "strength")
ENERGY, INERTIA, DAMPING, RESPONSE, STRENGTH = KINDS
PERTURBATION_FAMILY = "perturbation"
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


class Part(NamedTuple):
    """A service's extra amount in one `trip`, or wherever no trip has a part of its own.

    What a unit gives is lost in its own trip, so its price is the service's less that part's.
    """

    service: str
    trip: str | None = None


TOTAL_RESPONSE = Part(RESPONSE)
"""The extra response in `node.pfr`, where every speed counts alike."""


class Perturbation:
    """The extra amounts in one build of the model."""

    def __init__(
        self,
        typical_mw: float,
        factors: Mapping[Part, float] | None = None,
        *,
        node: int | None = None,
        magnified: float = 1.0,
        with_energy: bool = True,
        second_providers: Collection[str] = (),
    ) -> None:
        """`factors` change some amounts, at one `node` or at all, and `magnified` changes all.

        `second_providers` are the services among `sole_providers` that get another provider.
        """
        self._size = magnified * 2.0 ** round(math.log2(_SHARE_OF_LOAD * typical_mw))
        self._factors, self._changed_node = factors or {}, node
        self._with_energy, self._second_providers = with_energy, second_providers
        self.units: dict[str, str] = {}
        """By each service that the build has asked for, what its amount is measured in."""
        self.sizes: dict[str, float] = {}
        """By service, its amount before any factor."""
        self.sole_providers: dict[str, str] = {}
        """By each speed of response whose only provider may trip, that provider. To add
        another changes a formulation's constraints, and would move the other prices."""
        self.variables: dict[Part, dict[int, Any]] = {}
        """By part and node, the variable that is fixed at its amount."""
        self._systems: dict[int | None, System] = {}

    def amount(
        self, service: str, node: int | None, trip: str | None = None, *, unit: str = ""
    ) -> float:
        if service not in self.units:
            self.units[service] = unit or _UNITS[kind_of(service)]
        size = self.sizes.setdefault(service, self._size)
        if self._changed_node not in (None, node):
            return size
        return size * self._factors.get(Part(service, trip), 1.0)

    def variable(self, compiler: Compiler, part: Part, node: int) -> Any:
        by_node = self.variables.setdefault(part, {})
        if node not in by_node:
            amount = self.amount(part.service, node, part.trip)
            amount *= self._with_energy or kind_of(part.service) != ENERGY
            family, compiler.family = compiler.family, PERTURBATION_FAMILY
            by_node[node] = compiler.variable(node, amount, amount)
            compiler.family = family
        return by_node[node]

    def add_frequency_variables(self, compiler: Compiler, system: System, node: int) -> None:
        """They are made first, as a formulation may not ask for them until it looks for cuts."""
        trips = [item.name for item in system.credible_losses]
        parts = [TOTAL_RESPONSE, *(Part(INERTIA, trip) for trip in (None, *trips))]
        for item in system.responders:
            service = service_of(system, item)
            parts += [Part(service), *[Part(service, item.name)] * (item.name in trips)]
        for part in parts:
            self.variable(compiler, part, node)

    def inertia(self, node: int, tripped: str | None = None) -> Any:
        return self.variables[Part(INERTIA, tripped)][node]

    def total_response(self, system: System, node: int) -> Any:
        speeds = len({service_of(system, item) for item in system.responders})
        if not speeds:
            return 0.0
        return self.variables[TOTAL_RESPONSE][node] + (speeds - 1) * self._size

    def with_response(
        self, providers: list[Provider], node: int, trips: Iterable[str | None]
    ) -> dict[str | None, tuple[Provider, ...]]:
        """By trip, the providers that it leaves. The first of each speed holds the extra amount."""

        def holding(provider: Provider, part: Part) -> Provider:
            return replace(provider, pfr=provider.pfr + self.variables[part][node])

        services = {p.name: response_service(p.name, p.speed) for p in providers}
        by_service: dict[str, list[Provider]] = {}
        for provider in providers:
            by_service.setdefault(services[provider.name], []).append(provider)
        usual = {provider.name: provider for provider in providers}
        usual |= {one.name: holding(one, Part(name)) for name, (one, *_) in by_service.items()}
        by_trip = {}
        for trip in trips:
            left = {name: provider for name, provider in usual.items() if name != trip}
            if trip is not None and trip in services:
                part, speed = Part(services[trip], trip), usual[trip].speed
                if others := [one for one in by_service[part.service] if one.name != trip]:
                    left[others[0].name] = holding(others[0], part)
                elif not speed.governor:
                    self.sole_providers[part.service] = trip
                    if part.service in self._second_providers:
                        left[trip] = holding(Provider(f"free {part.service}", 0.0, speed), part)
            by_trip[trip] = tuple(left.values())
        return by_trip

    def with_strength(self, system: System, node: int) -> System:
        """The system with extra strength. Nodes share it, since formulations cache its grid."""
        key = node if self._changed_node == node else None
        if key not in self._systems:
            self._systems[key] = system.model_copy()
            self._systems[key]._free_strength_mva = partial(self.by_bus, STRENGTH, system, key)
        return self._systems[key]

    def by_bus(self, kind: str, system: System, node: int | None) -> dict[int, float]:
        for bus in system.buses:
            self.sizes[at_bus(kind, bus.number)] = self._size / math.isqrt(len(system.buses))
        return {bus.number: self.amount(at_bus(kind, bus.number), node) for bus in system.buses}
