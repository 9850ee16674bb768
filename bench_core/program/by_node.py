"""A program together with the tree node and the family that each of its pieces came from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..scenarios.tree import Tree
from .matrices import Floats, Indices, Mask, Program, Rows, narrow
from .nonconvex import Nonlinear

BASE_FAMILY = "base"
# A cost above so many times the typical price is a penalty.
_PENALTY = 1000.0


@dataclass(frozen=True, eq=False)
class Origins:
    """Where each column, row, cone or separator came from."""

    node: Indices
    """This is the latest node that it touches."""
    local: Mask
    """A local one belongs to its node's own program. The others link nodes."""
    family: NDArray[np.str_]

    def extended(self, node: Indices, local: Mask) -> Origins:
        """Append pieces that a strategy adds."""
        family = np.append(self.family, np.full(len(node), BASE_FAMILY))
        return Origins(np.append(self.node, node), np.append(self.local, local), family)

    @cached_property
    def _local_by_node(self) -> tuple[Indices, Indices]:
        local = np.flatnonzero(self.local)
        order = local[np.argsort(self.node[local], kind="stable")]
        return order, self.node[order]

    def local_to(self, node: int) -> Indices:
        order, owners = self._local_by_node
        start, stop = np.searchsorted(owners, [node, node + 1])
        return order[start:stop].copy()


@dataclass(frozen=True, eq=False)
class Nonconvex:
    """Constraints that a schedule must meet beyond the program, which is then a relaxation."""

    constraints: Nonlinear
    origins: Origins
    implied_rows: Indices
    implied_cones: Indices
    """The constraints imply these, and a local solver stumbles over a limit stated twice."""


@dataclass(frozen=True, eq=False)
class Problem:
    """A whole model as the strategies see it."""

    tree: Tree
    program: Program
    columns: Origins
    rows: Origins
    cones: Origins
    separators: Origins
    in_pattern: Mask
    """Strategy `patterns` may enumerate these binary columns."""
    tie_linear: Floats
    tie_quadratic: Floats
    """Ties go to the least `tie_linear @ x + tie_quadratic @ x**2 / 2`, which is in money."""
    surplus: Rows
    """Each row is a node's supply less its load. They explain infeasibility, and bind nothing."""
    heuristic: tuple[int, ...] = ()
    """The cuts of these separators may remove allowed points, and so prove no bound."""
    nonconvex: Nonconvex | None = None
    price: float = 1.0
    """This is the typical hourly cost of a continuous column."""
    money_unit: float = 1.0
    """This power of two brings the costs to the size that solvers' tolerances expect."""

    @cached_property
    def penalties(self) -> Mask:
        """These columns, such as lost load, have a price so high that it drowns the others."""
        program = self.program
        return (program.cost > self._highest_cost) & (program.lower == 0) & ~program.integer

    def with_mild_penalties(self) -> Problem:
        """Return a relaxation, whose optimum is the true one if it pays no penalty."""
        cost = np.where(self.penalties, self._highest_cost, self.program.cost)
        return replace(self, program=replace(self.program, cost=cost))

    @property
    def _highest_cost(self) -> Floats:
        weight_h = np.array([node.weight_h for node in self.tree.nodes])
        most = _PENALTY * self.price * weight_h[self.columns.node]
        return np.where(self.columns.local, most, np.inf)

    def relaxed(self) -> Problem:
        """Leave out the nonconvex constraints."""
        return replace(self, nonconvex=None)

    def without_heuristics(self) -> Problem:
        """Return a convex relaxation, whose bounds hold."""
        kept = np.delete(np.arange(len(self.program.separators)), list(self.heuristic))
        origins, separators = self.separators, tuple(self.program.separators[i] for i in kept)
        return replace(
            self,
            program=replace(self.program, separators=separators),
            separators=Origins(origins.node[kept], origins.local[kept], origins.family[kept]),
            heuristic=(),
            nonconvex=None,
        )

    def with_ties_at(self, nodes: Mask) -> Problem:
        """Keep only the rule for ties that bears on these nodes' dispatch."""
        if self.has_continuous_links:
            return self
        kept = nodes[self.columns.node]
        return replace(
            self, tie_linear=self.tie_linear * kept, tie_quadratic=self.tie_quadratic * kept
        )

    def in_money_units(self) -> Problem:
        unit = self.money_unit
        return replace(
            self,
            program=replace(self.program, cost=self.program.cost / unit),
            tie_linear=self.tie_linear / unit,
            tie_quadratic=self.tie_quadratic / unit,
            price=self.price / unit,
            money_unit=1.0,
        )

    @property
    def origins(self) -> tuple[Origins, Origins, Origins, Origins]:
        """They are in the order that `Program.part` takes."""
        return self.columns, self.rows, self.cones, self.separators

    def own_program(self, node: int) -> Program:
        """Return what this node would solve if nothing linked it to any other."""
        return self.program.part(*(origins.local_to(node) for origins in self.origins))

    def exact_part(self, node: int | None) -> tuple[Program, Nonlinear]:
        """Return one node's own program or the whole, and the nonconvex constraints on it."""
        assert self.nonconvex is not None

        def of(origins: Origins) -> Indices:
            return np.arange(len(origins.node)) if node is None else origins.local_to(node)

        columns, nonconvex = of(self.columns), self.nonconvex
        rows = np.setdiff1d(of(self.rows), nonconvex.implied_rows)
        cones = np.setdiff1d(of(self.cones), nonconvex.implied_cones)
        part = self.program.part(columns, rows, cones, of(self.separators))
        return part, nonconvex.constraints.take(of(nonconvex.origins)).on(columns)

    @cached_property
    def linked_columns(self) -> Mask:
        """Some constraint across nodes reads each of these local columns."""
        linked = np.zeros(self.program.width, dtype=bool)
        linked[self.program.rows.matrix[~self.rows.local].indices] = True
        linked[self.program.cones.take(~self.cones.local).matrix.indices] = True
        return linked & self.columns.local

    @cached_property
    def has_continuous_links(self) -> bool:
        """Say whether nodes still meet once every integer is fixed."""
        return not (
            self.separators.local.all()
            and self.cones.local.all()
            and (self.nonconvex is None or self.nonconvex.origins.local.all())
            and not (self.linked_columns & ~self.program.integer).any()
        )

    def feasibility_program(
        self,
        nodes: Mask,
        *,
        linked: bool,
        without: str = "",
        at: Mask | None = None,
        further: Rows | None = None,
    ) -> Program:
        """Return the constraints on `nodes` with no objective, and with or without their links.

        The family `without` is left out `at` the given nodes, or at all. `further` rows are added.
        """

        def kept(origins: Origins) -> Indices:
            wanted = nodes[origins.node] & (origins.local | linked)
            dropped = (origins.family == without) & (nodes if at is None else at)[origins.node]
            return np.flatnonzero(wanted & ~dropped)

        columns = np.flatnonzero(nodes[self.columns.node] & (self.columns.local | linked))
        part = self.program.part(columns, kept(self.rows), kept(self.cones), kept(self.separators))
        if further is not None:
            part = part.with_rows(replace(further, matrix=narrow(further.matrix, columns)))
        return replace(part, cost=np.zeros(part.width))
