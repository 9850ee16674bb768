"""The pattern tables of a whole tree, and the rows that tie a master problem to them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np
from scipy import sparse

from ...program.by_node import BASE_FAMILY, Problem
from ...program.matrices import Floats, Indices, Program, Rows, places
from ..backends.deadline import NEVER, Deadline
from .enumeration import patterns_of
from .group_table import group_tables
from .implied_rows import with_implied_rows
from .node_group import group_nodes
from .priced_table import priced_tables
from .table import Table

MAX_PATTERNS = 4096

Kind = TypeVar("Kind", bound=Table, covariant=True)


@dataclass(frozen=True, eq=False)
class NodeTable(Generic[Kind]):
    """A node's use of a table, which equal nodes share. The table's costs are per hour."""

    table: Kind
    columns: Indices
    """These are the table's columns, as numbered in the whole model."""
    weight_h: float


@dataclass(frozen=True, eq=False)
class Tables:
    nodes: list[NodeTable[Any]]
    are_separable: bool
    """This is true if the patterns are all that links nodes."""


def make_tables(
    problem: Problem, conic_solver: str, deadline: Deadline = NEVER, gap: float | None = 0.0
) -> Tables | None:
    """Return None if the units alone have too many patterns. Other binaries join while they fit.

    Each node settles its other binaries itself, to within `gap` of its cost. With None, the
    tables relax them.
    """
    program, columns = problem.program, problem.columns
    switches = (
        problem.in_pattern & (columns.family == BASE_FAMILY) & (program.lower < program.upper)
    )
    if 2 ** int(np.bincount(columns.node[switches]).max(initial=0)) > MAX_PATTERNS:
        return None
    tighter = with_implied_rows(problem) if problem.has_continuous_links else problem
    groups = [patterns_of(group, MAX_PATTERNS) for group in group_nodes(tighter)]
    are_separable = gap is not None and not problem.has_continuous_links
    are_separable &= not any(group.is_linked[group.own_binaries].any() for group, _, _ in groups)
    tables: dict[int, NodeTable[Table]] = {}
    for whole, patterns, allowed in groups:
        group = replace(whole, own_binaries=np.empty(0, np.intp)) if gap is None else whole
        own: Sequence[Table] = (
            group_tables(group, patterns, allowed, conic_solver, deadline, gap or 0.0)
            if are_separable
            else priced_tables(group, patterns, allowed, deadline, gap or 0.0)
        )
        for node, labels, table in zip(group.nodes, group.columns, own, strict=True):
            tables[node] = NodeTable(table, labels, problem.tree.nodes[node].weight_h)
    return Tables([tables[node] for node in sorted(tables)], are_separable)


def limit_to(tables: Sequence[NodeTable[Table]], deadline: Deadline) -> None:
    for node in tables:
        node.table.limit_to(deadline)


def with_weights(
    program: Program, binaries: Sequence[Indices], patterns: Sequence[Floats]
) -> tuple[Program, list[Indices]]:
    """Add a weight per pattern, with `sum(weight) = 1` and `binaries = sum(weight * pattern)`.

    `binaries` are labels, by node. Return the program and each node's weight columns.
    """
    counts = [len(own) for own in patterns]
    total = sum(counts)
    extended = program.with_columns(np.zeros(total), np.zeros(total), np.ones(total))
    weights = np.split(program.width + np.arange(total), np.cumsum(counts)[:-1])

    row_of, column_of, values, sides = [], [], [], list[float]()
    for labels, own, columns in zip(binaries, patterns, weights, strict=True):
        tied = places(program.labels, labels)
        block = np.vstack([np.ones(len(columns)), own.T])
        rows, weighted = np.nonzero(block)
        row_of += [len(sides) + rows, len(sides) + 1 + np.arange(len(tied))]
        column_of += [columns[weighted], tied]
        values += [np.ones(len(rows)), -np.ones(len(tied))]
        sides += [1.0] + [0.0] * len(tied)
    matrix = sparse.csr_array(
        (np.concatenate(values), (np.concatenate(row_of), np.concatenate(column_of))),
        shape=(len(sides), extended.width),
    )
    return extended.with_rows(Rows(matrix, np.array(sides), np.array(sides))), weights
