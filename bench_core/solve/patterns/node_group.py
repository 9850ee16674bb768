"""A group of nodes whose programs have one shape, as one template and each node's numbers.

An entry of a cone or of a matrix inequality that differs between them becomes a column, which a
further row defines. All then have the same cones and matrices, so a plane that supports one of
those holds at every node. Nothing here assumes that a column means the same at each node:
nodes that share a shape by chance only give each other weak bounds.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...program.by_node import Problem
from ...program.matrices import Cones, Cut, Entries, Floats, Indices, Mask, Program, Rows, Separator
from ...program.semidefinite import Semidefinite

# Each solve bounds all of a group's nodes, so one large group would take quadratic time.
_MOST_NODES = 128


@dataclass(frozen=True, eq=False)
class NodeGroup:
    """Its nodes are its members. Each array below has a row per member."""

    nodes: list[int]
    template: Program
    """This is the first node's program, with no lazy constraint but the matrix inequalities."""
    binaries: Indices
    """These make up a pattern."""
    own_binaries: Indices
    """These are the other integers, which each node settles for itself."""
    is_linked: Mask
    """Some row across nodes reads each of these columns."""
    columns: Indices
    """These are the template's columns as numbered in the whole model, less the added ones."""
    cost: Floats
    """Costs are per hour."""
    lower: Floats
    upper: Floats
    coefficients: Floats
    """They are in the order in which the template's rows store theirs."""
    row_lower: Floats
    row_upper: Floats
    separators: list[tuple[Separator, ...]]
    """These are the other lazy constraints, whose cuts hold at their own node alone."""

    @cached_property
    def entry_rows(self) -> Indices:
        """This gives the row of each coefficient."""
        return Entries.of(self.template.rows.matrix).rows

    def program(self, member: int) -> Program:
        matrix = self.template.rows.matrix
        matrix = sparse.csr_array(
            (self.coefficients[member], matrix.indices, matrix.indptr), matrix.shape
        )
        return replace(
            self.template,
            cost=self.cost[member],
            lower=self.lower[member],
            upper=self.upper[member],
            rows=Rows(matrix, self.row_lower[member], self.row_upper[member]),
        )

    def own_cuts(self, member: int, value_of: Callable[[int], float]) -> Iterator[Cut]:
        """Call a node's `separators` as one separator on the template's columns."""
        place = self._places[member]
        for separator in self.separators[member]:
            for labels, coefficients, upper in separator(lambda label: value_of(place[label])):
                yield Cut([place[label] for label in labels], coefficients, upper)

    @cached_property
    def _places(self) -> list[dict[int, int]]:
        return [{label: at for at, label in enumerate(own)} for own in self.columns.tolist()]

    def on_own_columns(self, member: int, cuts: list[Cut]) -> list[Cut]:
        """Write the template's cuts for one node, without the added columns."""
        width, rows = self.columns.shape[1], self.program(member).rows
        if not cuts or width == self.template.width:
            return cuts
        defining = rows.take(np.arange(width - self.template.width, 0))
        given = Rows.of_cuts(cuts, self.template.width)
        of_added = given.matrix[:, width:]
        matrix = (given.matrix + of_added @ defining.matrix)[:, :width].toarray()
        upper = given.upper + of_added @ defining.upper
        return [
            Cut(np.flatnonzero(row).tolist(), row[row != 0].tolist(), float(limit))
            for row, limit in zip(matrix, upper, strict=True)
        ]

    def with_pattern_of(self, count: int) -> NodeGroup:
        """Keep the first `count` binaries in the pattern, and leave the others to each node."""
        own = np.union1d(self.own_binaries, self.binaries[count:])
        return replace(self, binaries=self.binaries[:count], own_binaries=own)

    def numbers(self, member: int) -> bytes:
        """Nodes with the same numbers have the same program, but for their `separators`."""
        arrays = (self.lower, self.upper, self.coefficients, self.row_lower, self.row_upper)
        return b"".join(a[member].tobytes() for a in arrays) + self.cost[member].round(9).tobytes()


def differing(values: Floats) -> Indices:
    """Return the places at which some node's value is not the first's."""
    return np.flatnonzero((values != values[0]).any(axis=0))


class _Member(NamedTuple):
    node: int
    columns: Indices
    rows: Indices
    cones: Indices
    matrices: list[Semidefinite]
    separators: tuple[Separator, ...]


def group_nodes(problem: Problem) -> list[NodeGroup]:
    program, shapes = problem.program, defaultdict[tuple[object, ...], list[_Member]](list)
    for node in range(len(problem.tree.nodes)):
        lazy = [program.separators[index] for index in problem.separators.local_to(node)]
        own = _Member(
            node,
            problem.columns.local_to(node),
            problem.rows.local_to(node),
            problem.cones.local_to(node),
            [separator for separator in lazy if isinstance(separator, Semidefinite)],
            tuple(separator for separator in lazy if not isinstance(separator, Semidefinite)),
        )
        kinds = problem.in_pattern[own.columns], program.integer[own.columns]
        fixed = (*kinds, program.cones.sizes[own.cones])
        matrices = (_off_diagonal(matrix).tobytes() for matrix in own.matrices)
        shapes[len(own.rows), *(array.tobytes() for array in fixed), *matrices].append(own)
    return [
        _merged(problem, members[first : first + _MOST_NODES])
        for members in shapes.values()
        for first in range(0, len(members), _MOST_NODES)
    ]


def _off_diagonal(matrix: Semidefinite) -> Floats:
    return np.asarray(matrix.constant - np.diag(matrix.constant.diagonal()))


def _merged(problem: Problem, members: list[_Member]) -> NodeGroup:
    program, count = problem.program, len(members)
    columns, rows = np.array([m.columns for m in members]), np.array([m.rows for m in members])
    place = np.empty(program.width, np.intp)
    place[columns] = np.arange(columns.shape[1])
    row, column, values = _aligned(program.rows.matrix[rows.ravel()], count, place)

    entries, offsets = _entries(program, members)
    entry, entry_column, entry_values = _aligned(entries, count, place)
    lifted = np.union1d(entry[differing(entry_values)], differing(offsets))
    moves, each = np.isin(entry, lifted), np.arange(len(lifted))
    added, width = columns.shape[1] + each, columns.shape[1] + len(lifted)
    common = sparse.csr_array(
        (
            np.append(entry_values[0, ~moves], np.ones(len(lifted))),
            (np.append(entry[~moves], lifted), np.append(entry_column[~moves], added)),
        ),
        shape=(offsets.shape[1], width),
    )
    common_offset = offsets[0].copy()
    common_offset[lifted] = 0.0

    defining = rows.shape[1] + np.append(np.searchsorted(lifted, entry[moves]), each)
    row, column = np.append(row, defining), np.concatenate([column, entry_column[moves], added])
    order = np.lexsort((column, row))
    values = np.hstack([values, entry_values[:, moves], -np.ones((count, len(lifted)))])[:, order]
    starts = np.searchsorted(row[order], np.arange(rows.shape[1] + len(lifted) + 1))
    matrix = sparse.csr_array((values[0], column[order], starts), (len(starts) - 1, width))

    def widened(of_columns: Floats, of_added: float) -> Floats:
        return np.hstack([of_columns, np.full((count, len(lifted)), of_added)])

    weight_h = np.array([[problem.tree.nodes[member.node].weight_h] for member in members])
    cost = widened(program.cost[columns] / weight_h, 0.0)
    lower, upper = widened(program.lower[columns], -np.inf), widened(program.upper[columns], np.inf)
    row_lower = np.hstack([program.rows.lower[rows], -offsets[:, lifted]])
    row_upper = np.hstack([program.rows.upper[rows], -offsets[:, lifted]])
    cones, matrices = _split(common, common_offset, program, members[0])
    template = Program(
        cost=cost[0],
        lower=lower[0],
        upper=upper[0],
        integer=np.zeros(width, dtype=bool),
        rows=Rows(matrix, row_lower[0], row_upper[0]),
        cones=cones,
        labels=np.arange(width),
        separators=matrices,
    )
    return NodeGroup(
        nodes=[member.node for member in members],
        template=template,
        binaries=np.flatnonzero(problem.in_pattern[columns[0]]),
        own_binaries=np.flatnonzero((program.integer & ~problem.in_pattern)[columns[0]]),
        is_linked=np.pad(problem.linked_columns[columns].any(axis=0), (0, len(lifted))),
        columns=columns,
        cost=cost,
        lower=lower,
        upper=upper,
        coefficients=values,
        row_lower=row_lower,
        row_upper=row_upper,
        separators=[member.separators for member in members],
    )


def _aligned(
    matrix: sparse.csr_array, count: int, place: Indices
) -> tuple[Indices, Indices, Floats]:
    """Overlay `count` equally high blocks. Return the rows and columns used, and their values."""
    height = max(matrix.shape[0] // count, 1)
    member, row = np.divmod(Entries.of(matrix).rows, height)
    keys, slot = np.unique(row * len(place) + place[matrix.indices], return_inverse=True)
    values = np.zeros((count, len(keys)))
    values[member, slot] = matrix.data
    return keys // len(place), keys % len(place), values


def _entries(program: Program, members: list[_Member]) -> tuple[sparse.csr_array, Floats]:
    """Stack each node's cone entries and then its matrices' diagonals, with their offsets."""
    cones = program.cones.take(np.concatenate([member.cones for member in members]))
    matrices = [matrix for member in members for matrix in member.matrices]
    sizes = [len(matrix.labels) for matrix in matrices for _ in range(len(matrix.constant))]
    diagonals = sparse.csr_array(
        (
            np.concatenate([[], *(matrix.slopes.ravel() for matrix in matrices)]),
            np.array([label for m in matrices for label in m.labels * len(m.constant)], np.intp),
            np.cumsum([0, *sizes]),
        ),
        shape=(len(sizes), program.width),
    )
    diagonals.eliminate_zeros()
    offsets = np.concatenate([cones.offset, *(matrix.constant.diagonal() for matrix in matrices)])
    parts = np.split(np.arange(len(offsets)), [len(cones.offset)])
    order = np.hstack([part.reshape(len(members), len(part) // len(members)) for part in parts])
    return sparse.vstack([cones.matrix, diagonals], format="csr")[order.ravel()], offsets[order]


def _split(
    entries: sparse.csr_array, offset: Floats, program: Program, own: _Member
) -> tuple[Cones, tuple[Semidefinite, ...]]:
    """Undo `_entries` for one node."""
    sizes = program.cones.sizes[own.cones]
    first = int(sizes.sum())
    cones, matrices = Cones(entries[:first], offset[:first], sizes), []
    for matrix in own.matrices:
        span = slice(first, first := first + len(matrix.constant))
        used = np.unique(entries[span].indices)
        constant = _off_diagonal(matrix) + np.diag(offset[span])
        matrices.append(Semidefinite(constant, entries[span].toarray()[:, used], used.tolist()))
    return cones, tuple(matrices)
