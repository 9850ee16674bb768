"""Cui, Chu and Teng, GFL vs GFM, (26) and (27)."""

from abc import abstractmethod
from typing import ClassVar

from bench_core.plugin import Formulation, FrequencyEvent, Node

from .._citations import GFM


class Nadir(Formulation):
    """Limits RoCoF and the steady state in every event, and leaves the nadir to a subclass."""

    family = "frequency"
    needs = ("frequency",)
    citations: ClassVar[tuple[str, ...]] = (GFM,)

    def build(self, node: Node) -> None:
        limits = node.frequency
        for event in node.events:
            node.add(2 * event.inertia * limits.rocof_limit_hz_per_s >= event.loss)
            node.add(event.pfr + event.damping * limits.steady_state_limit_hz >= event.loss)
            self.limit_nadir(node, event)

    @abstractmethod
    def limit_nadir(self, node: Node, event: FrequencyEvent) -> None:
        """Keep the deepest fall of frequency within `event.nadir_limit_hz`."""
