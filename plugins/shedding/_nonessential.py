"""Chu, Cui and Teng, Software-Defined Microgrids, (2)."""

from abc import abstractmethod
from dataclasses import replace
from typing import Any

from bench_core.plugin import Formulation, FrequencyEvent, Node

from .._citations import MICROGRID


class Shedding(Formulation):
    family = "shedding"
    stage = "events"
    needs = ("frequency",)
    citations = (MICROGRID,)

    @abstractmethod
    def allow_for_delay(self, node: Node, event: FrequencyEvent, shed: Any) -> FrequencyEvent:
        """The event, whose `loss` is already net of `shed`, as the formulation sees it."""

    def build(self, node: Node) -> None:
        share, losses = node.frequency.nonessential_share, {id(e.loss): e.loss for e in node.events}
        largest_loss = max(node.bounds(loss)[1] for loss in losses.values())
        most = min(share * max(node.load_mw, 0.0), largest_loss)
        if most <= 0:
            return
        armed = node.nonessential_shed = node.var(0, most)
        # Load that is already shed cannot drop again.
        node.add(armed <= share * (max(node.load_mw, 0.0) - node.shed))
        node.prefer_small(armed, most)
        parts = {key: _split(node, loss, armed, len(losses)) for key, loss in losses.items()}
        node.events = [
            self.allow_for_delay(node, replace(e, loss=parts[id(e.loss)][1]), parts[id(e.loss)][0])
            for e in node.events
        ]


def _split(node: Node, loss: Any, armed: Any, losses: int) -> tuple[Any, Any]:
    """What is shed of a loss, and what remains. A small loss drops no more than itself."""
    (least_loss, most_loss), most, shed = node.bounds(loss), node.bounds(armed)[1], armed
    if losses > 1:
        shed = node.var(0, min(most, most_loss))
        node.add(shed <= armed)
    remaining = node.var(max(least_loss - most, 0.0), most_loss)
    node.add(shed + remaining == loss)
    return shed, remaining
