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
        least_loss, most_loss = node.bounds(node.loss)
        most = min(node.frequency.nonessential_share * max(node.load_mw, 0.0), most_loss)
        if most <= 0:
            return
        shed, remaining = node.var(0, most), node.var(max(least_loss - most, 0.0), most_loss)
        node.add(shed + remaining == node.loss)
        # Load that is already shed cannot drop again.
        node.add(shed <= node.frequency.nonessential_share * (max(node.load_mw, 0.0) - node.shed))
        node.prefer_small(shed, most)
        node.nonessential_shed = shed
        node.events = [
            self.allow_for_delay(node, replace(e, loss=remaining), shed) for e in node.events
        ]
