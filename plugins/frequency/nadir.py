"""Cui, Chu and Teng, GFL vs GFM, (26) and (27)."""

from abc import abstractmethod
from typing import Any, ClassVar

from bench_core.plugin import Formulation, FrequencyEvent, Node

from .._citations import GFM
from ._chords import negligible_damping, square_from_above
from ._providers import within_droop


class Nadir(Formulation):
    """Limits RoCoF and the steady state in every event, and leaves the nadir to a subclass."""

    family = "frequency"
    needs: ClassVar[tuple[str, ...]] = ("frequency",)
    citations: ClassVar[tuple[str, ...]] = (GFM,)
    is_linear: ClassVar[bool] = False
    """Whether to keep the model free of cones, by chords on the wind's recovery."""

    def build(self, node: Node) -> None:
        limits = node.frequency
        events = [self._as_secured(node, event) for event in node.events]
        for event in events:
            damping = event.damping - self._recovered_damping(node, event)
            node.add(2 * event.initial_inertia * limits.rocof_limit_hz_per_s >= event.initial_loss)
            # A governor gives no more than its droop asks at the limit, whatever it holds.
            uncalled = sum(
                provider.pfr - within_droop(node, provider, limits.steady_state_limit_hz)
                for provider in event.providers
                if provider.speed.governor
            )
            node.add(event.pfr - uncalled + damping * limits.steady_state_limit_hz >= event.loss)
            if self.limit_nadir(node, event) is not None:
                raise TypeError("limit_nadir must return nothing. Pass constraints to node.add")

    @abstractmethod
    def limit_nadir(self, node: Node, event: FrequencyEvent) -> None:
        """Add to the node what keeps the nadir within `event.nadir_limit_hz`. Return nothing."""

    def _as_secured(self, node: Node, event: FrequencyEvent) -> FrequencyEvent:
        return event

    def _recovered_damping(self, node: Node, event: FrequencyEvent) -> Any:
        """At least the damping that the wind's recovery takes. Events share it where they can."""
        if not event.recovery:
            return 0.0
        key = f"recovered.{[id(term) for term in event.recovery]}"
        if key not in node.shared:
            node.shared[key] = self._sum_of_squares(node, event.recovery)
        return node.shared[key]

    def _sum_of_squares(self, node: Node, terms: tuple[Any, ...]) -> Any:
        if self.is_linear:
            return sum(square_from_above(node, term) for term in terms)
        most = sum(node.bounds(term)[1] ** 2 for term in terms)
        if most < 1e-3 * negligible_damping(node):
            return most
        share = node.var(0, 1)
        node.rotated_cone(share, 1.0, [term / most**0.5 for term in terms])
        return most * share
