"""Chu, Cui and Teng, Software-Defined Microgrids, (27)."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from pydantic import Field

from bench_core.plugin import Formulation, FrequencyEvent, Node

from .._citations import MICROGRID


class Failure(NamedTuple):
    lost_inertia: Any
    damping_left: Any
    names: tuple[str, ...]
    """At least those whose response is lost."""


class Robust(Formulation):
    """A failed turbine's recovery still counts against the damping, which is on the safe side."""

    family = "robust"
    stage = "events"
    needs = ("frequency",)
    citations = (MICROGRID,)
    k: int = Field(1, ge=0, title="Failures withstood")

    @abstractmethod
    def failures(self, node: Node, inverters: list[str]) -> Iterable[Failure]:
        """The cases of `k` failures among these."""

    def build(self, node: Node) -> None:
        responding = [name for name in node.unit_pfr if name not in node.on]
        inverters = list(dict.fromkeys([*node.virtual_inertia, *node.virtual_damping, *responding]))
        machines = {farm.name for farm in node.system.farms if farm.is_synchronous}
        inverters = [name for name in inverters if name not in machines]
        if not self.k or not inverters:
            return
        cases = {
            tripped: list(self.failures(node, [name for name in inverters if name != tripped]))
            for tripped in dict.fromkeys(event.tripped for event in node.events)
        }
        node.events = [
            _after(case, event) for event in node.events for case in cases[event.tripped]
        ]


def _after(failure: Failure, event: FrequencyEvent) -> FrequencyEvent:
    lost_mw = sum(provider.pfr for provider in event.providers if provider.name in failure.names)
    return replace(
        event,
        inertia=event.inertia - failure.lost_inertia,
        initial_inertia=event.initial_inertia - failure.lost_inertia,
        damping=failure.damping_left,
        pfr=event.pfr - lost_mw,
        providers=tuple(p for p in event.providers if p.name not in failure.names),
    )
