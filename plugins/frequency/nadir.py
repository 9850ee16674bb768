"""Cui, Chu and Teng, GFL vs GFM, (26) and (27)."""

from abc import abstractmethod
from typing import Any, ClassVar

from bench_core.plugin import Formulation, FrequencyEvent, Node

from .._citations import GFM
from ._chords import negligible_damping, square_from_above


class Nadir(Formulation):
    """Limits RoCoF and the steady state in every event, and leaves the nadir to a subclass."""

    family = "frequency"
    needs = ("frequency",)
    citations: ClassVar[tuple[str, ...]] = (GFM,)
    is_linear: ClassVar[bool] = False
    """Whether to keep the model free of cones, by chords on the wind's recovery."""

    def build(self, node: Node) -> None:
        limits = node.frequency
        recovered = self._recovered_damping(node)
        for event in node.events:
            node.add(2 * event.initial_inertia * limits.rocof_limit_hz_per_s >= event.initial_loss)
            damping = event.damping - recovered
            node.add(event.pfr + damping * limits.steady_state_limit_hz >= event.loss)
            if self.limit_nadir(node, event) is not None:
                raise TypeError("limit_nadir must return nothing. Pass constraints to node.add")

    @abstractmethod
    def limit_nadir(self, node: Node, event: FrequencyEvent) -> None:
        """Add to the node what keeps the nadir within `event.nadir_limit_hz`. Return nothing."""

    def _recovered_damping(self, node: Node) -> Any:
        """At least the damping that the wind's recovery takes."""
        if self.is_linear or not node.recovery:
            return sum(square_from_above(node, term) for term in node.recovery)
        most = sum(node.bounds(term)[1] ** 2 for term in node.recovery)
        if most < 1e-3 * negligible_damping(node):
            return most
        share = node.var(0, 1)
        node.rotated_cone(share, 1.0, [term / most**0.5 for term in node.recovery])
        return most * share
