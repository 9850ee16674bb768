"""Chu, Cui and Teng, Software-Defined Microgrids, (27)."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from pydantic import Field

from bench_core.plugin import Formulation, Node

from .._citations import MICROGRID


class Robust(Formulation):
    """A failed turbine's recovery still counts against the damping, which is on the safe side."""

    family = "robust"
    stage = "events"
    needs = ("frequency",)
    citations = (MICROGRID,)
    k: int = Field(1, ge=0)

    @abstractmethod
    def failures(self, node: Node) -> Iterable[tuple[Any, Any]]:
        """For each case of `k` failures, the inertia that is lost and the damping that is left."""

    def build(self, node: Node) -> None:
        if self.k and (node.virtual_inertia or node.virtual_damping):
            node.events = [
                replace(
                    event,
                    inertia=event.inertia - lost,
                    initial_inertia=event.initial_inertia - lost,
                    damping=damping,
                )
                for lost, damping in self.failures(node)
                for event in node.events
            ]
