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
from .group_table import GroupTable, group_tables, patterns_of
from .node_group import group_nodes
from .priced_table import PricedTable
from .table import Table, enumerate_patterns

MAX_PATTERNS = 4096
# Prices rule out most patterns before any master has to hold them.
_MAX_PRICED_PATTERNS = 20_000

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
    """This is true if the patterns are all that links nodes, and hold every binary."""


def make_tables(problem: Problem, conic_solver: str, deadline: Deadline = NEVER) -> Tables | None:
    """Return None if the units alone have too many patterns. Other binaries join while they fit."""
    program, columns = problem.program, problem.columns
    switches = (
        problem.in_pattern & (columns.family == BASE_FAMILY) & (program.lower < program.upper)
    )
    if 2 ** int(np.bincount(columns.node[switches]).max(initial=0)) > MAX_PATTERNS:
        return None
    if problem.is_separable and (shared := _separable_tables(problem, conic_solver, deadline)):
        return Tables(shared, are_separable=True)
    tables = []
    for index, node in enumerate(problem.tree.nodes):
        own = problem.own_program(index)
        binaries = np.flatnonzero(problem.in_pattern[own.labels])
        patterns = enumerate_patterns(own, binaries, _MAX_PRICED_PATTERNS)
        hourly = replace(own, cost=own.cost / node.weight_h)
        table = PricedTable(hourly, binaries[: patterns.shape[1]], patterns, deadline)
        tables.append(NodeTable(table, own.labels, node.weight_h))
    return Tables(tables, are_separable=False)


def _separable_tables(
    problem: Problem, conic_solver: str, deadline: Deadline
) -> list[NodeTable[GroupTable]] | None:
    """Return None if some node has too many patterns."""
    groups = []
    for group in group_nodes(problem):
        if (patterns := patterns_of(group, MAX_PATTERNS)) is None:
            return None
        groups.append((group, patterns))
    tables = {}
    for group, patterns in groups:
        own = group_tables(group, *patterns, conic_solver, deadline)
        for node, columns, table in zip(group.nodes, group.columns, own, strict=True):
            tables[node] = NodeTable(table, columns, problem.tree.nodes[node].weight_h)
    return [tables[node] for node in sorted(tables)]


def limit_to(tables: Sequence[NodeTable[Table]], deadline: Deadline) -> None:
    for node in tables:
        node.table.limit_to(deadline)


def with_weights(
    program: Program, tables: Sequence[NodeTable[Table]], patterns: list[Floats]
) -> tuple[Program, list[Indices]]:
    """Add a weight per pattern, with `sum(weight) = 1` and `binaries = sum(weight * pattern)`.

    Return the program and each node's weight columns.
    """
    counts = [len(own) for own in patterns]
    total = sum(counts)
    extended = program.with_columns(np.zeros(total), np.zeros(total), np.ones(total))
    weights = np.split(program.width + np.arange(total), np.cumsum(counts)[:-1])

    row_of, column_of, values, sides = [], [], [], list[float]()
    for node, own, columns in zip(tables, patterns, weights, strict=True):
        binaries = places(program.labels, node.columns[node.table.binaries])
        block = np.vstack([np.ones(len(columns)), own.T])
        rows, weighted = np.nonzero(block)
        row_of += [len(sides) + rows, len(sides) + 1 + np.arange(len(binaries))]
        column_of += [columns[weighted], binaries]
        values += [np.ones(len(rows)), -np.ones(len(binaries))]
        sides += [1.0] + [0.0] * len(binaries)
    matrix = sparse.csr_array(
        (np.concatenate(values), (np.concatenate(row_of), np.concatenate(column_of))),
        shape=(len(sides), extended.width),
    )
    return extended.with_rows(Rows(matrix, np.array(sides), np.array(sides))), weights
