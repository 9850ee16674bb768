"""A program together with the tree node and the family that each of its pieces came from."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..scenarios.tree import Tree
from .program import Floats, Indices, Mask, Program

BASE_FAMILY = "base"


@dataclass(frozen=True, eq=False)
class Origins:
    """Per column, row, cone or separator. A local one belongs to its node's own problem."""

    node: Indices
    """The latest node that it touches."""
    local: Mask
    family: NDArray[np.str_]

    @cached_property
    def _local_by_node(self) -> tuple[Indices, Indices]:
        local = np.flatnonzero(self.local)
        order = local[np.argsort(self.node[local], kind="stable")]
        return order, self.node[order]

    def local_to(self, nodes: Iterable[int]) -> Indices:
        order, owners = self._local_by_node
        spans = (np.searchsorted(owners, [node, node + 1]) for node in nodes)
        return np.sort(np.concatenate([order[start:stop] for start, stop in spans]))


@dataclass(frozen=True, eq=False)
class Problem:
    tree: Tree
    program: Program
    columns: Origins
    rows: Origins
    cones: Origins
    separators: Origins
    in_pattern: Mask
    """The binary columns that the `patterns` strategy may enumerate."""
    tie_linear: Floats
    tie_quadratic: Floats
    """Ties go to the least `tie_linear @ x + tie_quadratic @ x**2 / 2`."""

    def own_program(self, nodes: Iterable[int]) -> Program:
        """What these nodes would solve if nothing linked them to any other."""
        nodes = list(nodes)
        return self.program.part(
            self.columns.local_to(nodes),
            self.rows.local_to(nodes),
            self.cones.local_to(nodes),
            self.separators.local_to(nodes),
        )

    @cached_property
    def linked_columns(self) -> Mask:
        """The local columns that some constraint across nodes reads."""
        linked = np.zeros(self.program.width, dtype=bool)
        linked[self.program.rows.matrix[~self.rows.local].indices] = True
        linked[self.program.cones.take(~self.cones.local).matrix.indices] = True
        return linked & self.columns.local

    @cached_property
    def is_separable(self) -> bool:
        """Whether nodes meet through their patterns alone, so that each can be solved apart."""
        return bool(
            self.separators.local.all()
            and self.cones.local.all()
            and not (self.linked_columns & ~self.in_pattern).any()
            and not (self.program.integer & self.columns.local & ~self.in_pattern).any()
        )

    def feasibility_program(self, nodes: Mask, *, linked: bool, without: str = "") -> Program:
        """The constraints on `nodes`, less one family's, with no objective."""

        def kept(origins: Origins) -> Indices:
            wanted = nodes[origins.node] & (origins.local | linked)
            return np.flatnonzero(wanted & (origins.family != without))

        columns = np.flatnonzero(nodes[self.columns.node] & (self.columns.local | linked))
        part = self.program.part(columns, kept(self.rows), kept(self.cones), kept(self.separators))
        return replace(part, cost=np.zeros(part.width))
