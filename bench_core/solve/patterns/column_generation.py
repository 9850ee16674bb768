"""Dantzig-Wolfe column generation: a master that mixes solved points of each node.

The mix must meet the rows across nodes. Its duals price each node's linked quantities, such as a
battery's output, and the nodes answer with better points.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from ...program.matrices import Cones, Floats, Program, Rows
from ..backends.deadline import Deadline
from ..backends.highs import LinearProgram
from ..backends.interface import SolveError
from .link_prices import Links
from .own_binaries import Point

_IN_USE = 1e-7
# Duals swing wildly in early rounds, so they may move only this share from their centre.
_TRUST, _WIDENING = 0.25, 3.0


@dataclass(eq=False)
class Choice:
    """One setting of a node's binaries. Any mix of its points is a point of the node."""

    node: int
    pattern: int
    guide: Point
    columns: list[int] = field(default_factory=list)
    points: list[Floats] = field(default_factory=list)


class RestrictedMaster:
    def __init__(self, links: Links, duals: Floats, deadline: Deadline) -> None:
        """`duals` is a first guess, for each link."""
        self.links, self._tables, program = links, links.tables, links.problem.program
        by_column, own = links.matrix.tocsc(), links.columns
        self._usage = [by_column[:, node.columns].tocsr() for node in self._tables]
        self._row_count, count = len(links.rows), len(self._tables)

        identity = sparse.eye_array(self._row_count + count, self._row_count)
        top = sparse.vstack([by_column[:, own], sparse.csr_array((count, len(own)))])
        width = len(own) + 2 * self._row_count
        self._slacks = np.arange(len(own), width)
        # A row that reads no node can be met without any new point.
        most_slack = np.where(abs(links.matrix) @ links.problem.columns.local > 0, np.inf, 0.0)
        self._lp = LinearProgram(
            Program(
                cost=np.concatenate([program.cost[own], np.zeros(len(self._slacks))]),
                lower=np.concatenate([program.lower[own], np.zeros(len(self._slacks))]),
                upper=np.concatenate([program.upper[own], np.tile(most_slack, 2)]),
                integer=np.zeros(width, dtype=bool),
                rows=Rows(
                    sparse.hstack([top, identity, -identity], format="csr"),
                    np.concatenate([links.lower, np.ones(count)]),
                    np.concatenate([links.upper, np.ones(count)]),
                ),
                cones=Cones.none(width),
                labels=np.arange(width),
            ),
            deadline,
        )
        self._choices: list[dict[bytes, Choice]] = [{} for _ in self._tables]
        self._taken: list[dict[int, Point]] = [{} for _ in self._tables]
        self._fixed: dict[int, Choice] = {}
        self.duals, self._node_duals = duals, np.full(count, np.inf)
        self._max_step = _TRUST * (np.abs(duals) + np.abs(duals).sum() / max(len(duals), 1) + 1.0)
        self.objective, self.uses_slack = math.inf, True
        self._x = np.zeros(width)

    @property
    def value(self) -> float:
        """No bound from prices can exceed this cost of the best mix so far."""
        return math.inf if self.uses_slack else self.objective

    def take_points(self) -> None:
        """Add the points that the tables have found since the last call."""
        for index, (node, taken) in enumerate(zip(self._tables, self._taken, strict=True)):
            for pattern, point in node.table.found.items():
                if taken.get(pattern) is not point:
                    taken[pattern] = point
                    self._add(index, pattern, point)

    def centre_on(self, duals: Floats, reach: float = 1.0) -> None:
        step = reach * self._max_step
        self._lp.set_costs(self._slacks, np.concatenate([duals + step, step - duals]))

    def widen(self) -> None:
        """Let the duals that reached their limit move further."""
        is_at_limit = self._x[self._slacks].reshape(2, -1).sum(axis=0) > _IN_USE
        self._max_step *= np.where(is_at_limit, _WIDENING, 1.0)

    def reoptimise(self, tolerance: float, rounds: int) -> None:
        """Solve with new points of the known choices, until these gain less than `tolerance`."""
        before: dict[Choice, float] = {}
        self.solve()
        tolerance *= max(abs(self.objective), 1.0)
        for _ in range(rounds):
            lately, before = before | (now := self.weights()), now
            self.links.reprice(self.duals)
            gain = np.zeros(len(self._tables))
            for choice in lately:
                gain[choice.node] = max(gain[choice.node], self._try(choice, tolerance))
            self.solve()
            if gain.sum() <= tolerance:
                break

    def find_choices(self, tolerance: float) -> None:
        """Look briefly for better points at the present prices, whatever their binaries."""
        self.links.reprice(self.duals)
        least_gain = tolerance * abs(self.objective) / len(self._tables)
        for index, node in enumerate(self._tables):
            if index not in self._fixed:
                node.table.bound_all()
                worth = (self._node_duals[index] - least_gain) / node.weight_h
                node.table.try_briefly(worth)
        self.take_points()

    def is_feasible(self) -> bool:
        """Slacks make any mix feasible, but for the limits on links that read no node."""
        return self._lp.solve() is not None

    def solve(self) -> None:
        x = self._lp.solve()
        if x is None:
            raise SolveError("HiGHS found no prices, although slacks make any mix feasible")
        self._x, self.objective = x, self._lp.objective
        self.uses_slack = bool(x[self._slacks].max(initial=0.0) > _IN_USE)
        self.duals, self._node_duals = np.split(self._lp.row_duals, [self._row_count])

    def weights(self) -> dict[Choice, float]:
        """Return the choices that are in the mix, with their shares of their nodes."""
        shares = {
            choice: float(self._x[choice.columns].sum())
            for own in self._choices
            for choice in own.values()
        }
        return {choice: share for choice, share in shares.items() if share > _IN_USE}

    def mix(self) -> Floats:
        """Return the master's solution as a point of the whole model."""
        x = np.zeros(self.links.problem.program.width)
        x[self.links.columns] = self._x[: len(self.links.columns)]
        for choice in self.weights():
            x[self._tables[choice.node].columns] += self._x[choice.columns] @ choice.points
        return x

    def keep_to(self, choices: Mapping[int, Choice]) -> None:
        """Keep these nodes to one choice each, and let the others mix all of theirs."""
        for node in self._fixed.keys() | choices.keys():
            if (choice := choices.get(node)) is not self._fixed.get(node):
                own = self._choices[node].values()
                columns = np.array([column for one in own for column in one.columns], np.intp)
                is_open = [choice in (None, one) for one in own for _ in one.columns]
                self._lp.set_bounds(columns, np.zeros(len(columns)), np.where(is_open, np.inf, 0.0))
        self._fixed = dict(choices)

    def split(self, choice: Choice, binary: int) -> dict[Choice, float]:
        """Make a choice of each value that an own binary has in the mix. Return their shares."""
        held = choice.guide.held | (np.arange(len(choice.guide.held)) == binary)
        shares: dict[Choice, float] = {}
        for x, weight in list(zip(choice.points, self._x[choice.columns], strict=True)):
            if weight > 0:
                half = self._add(choice.node, choice.pattern, Point(x, held))
                shares[half] = shares.get(half, 0.0) + weight
        return shares

    def limit_links(self, lower: Floats, upper: Floats) -> None:
        links = self.links
        changed = np.flatnonzero((lower != links.lower) | (upper != links.upper))
        links.lower, links.upper = lower, upper
        self._lp.set_row_bounds(changed, lower[changed], upper[changed])

    def _try(self, choice: Choice, tolerance: float) -> float:
        """Add the choice's best point at the present prices if it pays, and return its gain."""
        if self._fixed.get(choice.node, choice) is not choice:
            return 0.0
        node, worth = self._tables[choice.node], self._node_duals[choice.node]
        table, least_gain = node.table, tolerance / (4 * len(self._tables))
        if worth - node.weight_h * table.costs[choice.pattern] <= least_gain:
            return 0.0
        if (point := table.point_like(choice.pattern, choice.guide)) is None:
            return 0.0
        gain = worth - node.weight_h * table.objective @ point.x[: len(node.columns)]
        if gain <= least_gain:
            return 0.0
        self._add(choice.node, choice.pattern, point, self._fixed.get(choice.node))
        return float(gain)

    def _add(self, index: int, pattern: int, point: Point, choice: Choice | None = None) -> Choice:
        node = self._tables[index]
        held = np.where(point.held, point.x[node.table.own_binaries].round(), -1)
        key = np.append(held, pattern).astype(np.int64).tobytes()
        choice = choice or self._choices[index].setdefault(key, Choice(index, pattern, point))
        x = point.x[: len(node.columns)]
        usage = self._usage[index] @ x
        rows = np.flatnonzero(np.abs(usage) > 1e-9)
        choice.columns.append(len(self._lp.lower))
        choice.points.append(x)
        self._x = np.append(self._x, 0.0)
        self._lp.add_column(
            float(self.links.problem.program.cost[node.columns] @ x),
            np.append(rows, self._row_count + index),
            np.append(usage[rows], 1.0),
        )
        if self._fixed.get(index, choice) is not choice:
            self._lp.fix(np.array(choice.columns[-1:]), np.zeros(1))
        return choice
