"""One machine's output along the tree: ramps, and start-up and shut-down limits.

The rules are those of PGLib-UC. They are written in the tight forms that Knueven, Ostrowski and
Watson (2020) compare, which admit the same schedules with a stronger relaxation.
"""

import math
from collections.abc import Sequence

from ...system.equipment import Unit
from ..compiling.compiler import Compiler, Expression
from .commitment import Commitment
from .dispatch import Dispatch


class Ramping:
    """All limits here are in MW above the unit's minimum."""

    def __init__(
        self, compiler: Compiler, unit: Unit, commitment: Commitment, dispatch: Sequence[Dispatch]
    ) -> None:
        self._add, self._tree, self._unit = compiler.add_row, compiler.tree, unit
        self._rounding_mw = 1e-6 * compiler.typical_mw
        self._status, self._dispatch = commitment, dispatch
        self._span = unit.p_max_mw - unit.p_min_mw
        self._startup = min(_or_infinite(unit.startup_limit_mw) - unit.p_min_mw, self._span)
        self._shutdown = min(_or_infinite(unit.shutdown_limit_mw) - unit.p_min_mw, self._span)

    def add_rows(self) -> None:
        for index, here in enumerate(self._dispatch):
            self._add_ramps(index)
            self._cap(index, here.above_minimum + here.spinning, 0.0, self._span)
            for segment in here.segments:
                end_mw = segment.begin_mw + segment.width_mw
                if not self._cap(index, segment.filled, segment.begin_mw, end_mw, segment=True):
                    self._add(index, segment.filled <= segment.width_mw * here.on)

    def capacity(self, index: int, *, stop_first: bool) -> Expression:
        """A bound on output plus spinning reserve, in the status variables alone.

        Where a unit may both start and stop, their losses do not add, and one counts first.
        """
        status, children = self._status, self._tree.children[index]
        losses = {s: self._span - most for s, most in self._most_after_starts(index).items()}
        losses = {start: loss for start, loss in losses.items() if loss > 0}
        capacity = self._unit.p_max_mw * status.on[index]
        if len(children) == 1 and not status.is_out(child := children[0]):
            at_stop, binding = self._span - self._shutdown, status.binding_starts(child)
            if stop_first or all(start in binding for start in losses):
                capacity -= at_stop * status.stop[child]
                losses = {
                    s: x if s in binding else max(x - at_stop, 0.0) for s, x in losses.items()
                }
        return capacity - sum(loss * status.start[start] for start, loss in losses.items())

    def _allowance(self, rate_mw_per_h: float | None, index: int) -> float:
        parent = self._tree.nodes[index].parent
        step_h = self._tree.nodes[index if parent is None else parent].duration_h
        return _or_infinite(rate_mw_per_h) * step_h

    def _add_ramps(self, index: int) -> None:
        unit, here, parent = self._unit, self._dispatch[index], self._tree.nodes[index].parent
        start, stop = self._status.start[index], self._status.stop[index]
        if parent is not None:
            was_on, before = self._dispatch[parent].on, self._dispatch[parent].above_minimum
        elif not unit.initial_on:
            was_on, before = 0.0, 0.0
        elif unit.initial_p_mw is not None:
            was_on, before = 1.0, unit.initial_p_mw - unit.p_min_mw
            if before > self._shutdown + self._rounding_mw and not self._status.is_out(index):
                stop.setub(0)
        else:
            return
        up = self._allowance(unit.ramp_up_mw_per_h, index)
        if up < self._span:
            rise = here.above_minimum + here.spinning - before
            self._add(index, rise <= up * here.on - max(up - self._startup, 0.0) * start)
        down = self._allowance(unit.ramp_down_mw_per_h, index)
        if down < self._span and not self._status.is_out(index):
            fall = before - here.above_minimum
            self._add(index, fall <= down * was_on - max(down - self._shutdown, 0.0) * stop)

    def _cap(
        self, index: int, output: Expression, begin: float, end: float, *, segment: bool = False
    ) -> bool:
        """Limit the output between `begin` and `end` by what a start or a stop leaves of it.

        Return whether any row was needed.
        """

        def lost(limit: float) -> float:
            # For the whole output, a limit below the minimum must forbid the start or stop.
            return max(end - (max(limit, begin) if segment else limit), 0.0)

        status, full = self._status, (end - begin) * self._dispatch[index].on
        losses = {start: lost(most) for start, most in self._most_after_starts(index).items()}
        losses = {start: loss for start, loss in losses.items() if loss > 0}
        if segment:
            losses = {start: loss for start, loss in losses.items() if start == index}
        at_stop = lost(self._shutdown)
        children = [c for c in self._tree.children[index] if at_stop and not status.is_out(c)]
        covered = False
        for child in children:
            # A start that binds the unit at the child excludes a stop there, so the losses add.
            binding = set(status.binding_starts(child))
            terms = [
                (loss if start in binding else max(loss - at_stop, 0.0)) * status.start[start]
                for start, loss in losses.items()
            ]
            self._add(child, output <= full - at_stop * status.stop[child] - sum(terms))
            covered |= binding.issuperset(losses)
        if losses and not covered:
            terms = [loss * status.start[start] for start, loss in losses.items()]
            self._add(index, output <= full - sum(terms))
        return bool(children or losses)

    def _most_after_starts(self, index: int) -> dict[int, float]:
        """The most output at `index` after a start at each recent node."""
        most, ramped = {}, 0.0
        if self._startup < self._span or self._unit.ramp_up_mw_per_h is not None:
            for start in self._status.binding_starts(index):
                step = self._allowance(self._unit.ramp_up_mw_per_h, start)
                most[start] = min(self._startup, step) + ramped
                ramped += step
                if most[start] >= self._span:
                    break
        return most


def _or_infinite(limit: float | None) -> float:
    return math.inf if limit is None else limit
