"""One machine's status along the tree: starts, stops, minimum times and start-up costs.

The three-binary form with the turn-on/turn-off inequalities of Rajan and Takriti (2005), written
along each node's ancestors and in hours, so that steps may differ in length.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise, takewhile

from ...system.equipment import Unit
from ..compiling.compiler import Compiler, Expression

_EPSILON_H = 1e-9


class Commitment:
    def __init__(self, compiler: Compiler, unit: Unit, on: Sequence[Expression]) -> None:
        self._compiler, self._tree, self._unit = compiler, compiler.tree, unit
        self.on = on
        self.start = [self._link_variable(index, binary=True) for index in range(len(on))]
        self.stop = [self._link_variable(index, binary=True) for index in range(len(on))]
        self._first_at: dict[datetime, int] = {}
        self._has_tripped: list[bool] = []
        self._binding_starts = [
            list(takewhile(lambda n: not self.is_out(n), self._within(index, unit.min_up_h)))
            for index in range(len(on))
        ]

    def add_rows(self) -> None:
        for index, node in enumerate(self._tree.nodes):
            tripped_before = node.parent is not None and self._has_tripped[node.parent]
            self._has_tripped.append(tripped_before or self.is_out(index))
            self._add_transitions(index)
            self._fix_forced_status(index)
            self._add_startup_cost(index)
            if self._unit.slow and not self._has_tripped[index]:
                first = self._first_at.setdefault(node.time, index)
                self._compiler.add_row(index, self.on[index] - self.on[first] == 0)

    def is_out(self, index: int) -> bool:
        return self._unit.name in self._tree.nodes[index].outages

    def binding_starts(self, index: int) -> list[int]:
        """The nodes at which a start would keep the unit on at `index`, latest first."""
        return self._binding_starts[index]

    def _link_variable(self, index: int, *, binary: bool = False) -> Expression:
        return self._compiler.variable(index, 0, 1, binary=binary, local=False)

    def _within(self, index: int, hours: float) -> Iterator[int]:
        """The node, and its ancestors that began less than `hours` before it."""
        elapsed = self._tree.elapsed_h
        for earlier in self._tree.lineage(index):
            if earlier != index and elapsed[index] - elapsed[earlier] > hours - _EPSILON_H:
                return
            yield earlier

    def _add_transitions(self, index: int) -> None:
        add, on, parent = self._compiler.add_row, self.on[index], self._tree.nodes[index].parent
        before = float(self._unit.initial_on) if parent is None else self.on[parent]
        add(index, on - before == self.start[index] - self.stop[index])
        starts = self.binding_starts(index) or [index]
        add(index, sum(self.start[earlier] for earlier in starts) <= on)
        stops = self._within(index, self._unit.min_down_h)
        add(index, sum(self.stop[earlier] for earlier in stops) + on <= 1)

    def _fix_forced_status(self, index: int) -> None:
        unit, on = self._unit, self.on[index]
        minimum_h = unit.min_up_h if unit.initial_on else unit.min_down_h
        held = (
            unit.initial_hours is not None
            and unit.initial_hours + self._tree.elapsed_h[index] < minimum_h - _EPSILON_H
        )
        if self.is_out(index) or (held and not unit.initial_on):
            on.setub(0)
        elif (held or unit.must_run) and not self._has_tripped[index]:
            on.setlb(1)
        elif unit.must_run:
            # Off only while the minimum down time after a trip runs.
            recent = self._within(index, unit.min_down_h)
            trips = sum(self.stop[earlier] for earlier in recent if self.is_out(earlier))
            self._compiler.add_row(index, on + trips >= 1)

    def _add_startup_cost(self, index: int) -> None:
        """Charge a cold start, less a saving that a recent enough stop allows."""
        unit, elapsed = self._unit, self._tree.elapsed_h
        tiers, probability = unit.startup_tiers, self._tree.nodes[index].probability
        cold = tiers[-1][1] if tiers else 0.0
        self._compiler.add_cost(self.start[index], (unit.startup_cost + cold) * probability)
        warm_starts = []
        for rank, ((begin_h, cost), (end_h, _)) in enumerate(pairwise(tiers)):
            begin_h = begin_h - _EPSILON_H if rank else 0.0
            stops = [
                self.stop[earlier]
                for earlier in self._within(index, end_h)
                if earlier != index and elapsed[index] - elapsed[earlier] >= begin_h
            ]
            off_since_before = (
                not unit.initial_on
                and unit.initial_hours is not None
                and begin_h <= unit.initial_hours + elapsed[index] < end_h - _EPSILON_H
            )
            if cost < cold and (stops or off_since_before):
                warm_starts.append(self._link_variable(index))
                self._compiler.add_cost(warm_starts[-1], (cost - cold) * probability)
                if not off_since_before:
                    self._compiler.add_row(index, warm_starts[-1] <= sum(stops))
        if warm_starts:
            self._compiler.add_row(index, sum(warm_starts) <= self.start[index])
