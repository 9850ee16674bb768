"""The pattern tables of a whole tree, and the rows that tie a master problem to them."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...program.by_node import BASE_FAMILY, Problem
from ...program.matrices import Floats, Indices, Program, Rows, places
from ..backends.deadline import NEVER, Deadline
from .pattern_table import PatternTable, enumerate_patterns

MAX_PATTERNS = 4096
# Prices rule out most patterns before any master has to hold them.
_MAX_PRICED_PATTERNS = 20_000


@dataclass(frozen=True, eq=False)
class NodeTable:
    """A node's use of a table, which equal nodes share. The table's costs are per hour."""

    table: PatternTable
    columns: Indices
    """The whole model's column for each of the table's."""
    weight_h: float


@dataclass(frozen=True, eq=False)
class Tables:
    nodes: list[NodeTable]
    are_separable: bool
    """Whether the patterns are all that links nodes, and hold every binary."""


def make_tables(problem: Problem, conic_solver: str, deadline: Deadline = NEVER) -> Tables | None:
    """None where the units alone have too many patterns. Other binaries join while they fit."""
    found = []
    for index, node in enumerate(problem.tree.nodes):
        own = problem.own_program([index])
        binaries = np.flatnonzero(problem.in_pattern[own.labels])
        of_units = problem.columns.family[own.labels[binaries]] == BASE_FAMILY
        if 2 ** int((own.lower < own.upper)[binaries[of_units]].sum()) > MAX_PATTERNS:
            return None
        patterns = enumerate_patterns(own, binaries, _MAX_PRICED_PATTERNS)
        found.append((replace(own, cost=own.cost / node.weight_h), binaries, patterns))
    separable = problem.is_separable and all(
        len(patterns) <= MAX_PATTERNS and patterns.shape[1] == len(binaries)
        for _, binaries, patterns in found
    )

    shared: dict[bytes | int, PatternTable] = {}
    tables = []
    for index, (own, binaries, patterns) in enumerate(found):
        # A separator can read anything of its node, and prices differ between nodes.
        key = program_digest(own) if separable and not own.separators else index
        if key not in shared:
            solver = conic_solver if separable else None
            enumerated = binaries[: patterns.shape[1]]
            shared[key] = PatternTable(own, enumerated, patterns, solver, deadline)
        tables.append(NodeTable(shared[key], own.labels, problem.tree.nodes[index].weight_h))
    return Tables(tables, separable)


def limit_to(tables: list[NodeTable], deadline: Deadline) -> None:
    for node in tables:
        node.table.relaxation.lp.deadline = deadline


def program_digest(program: Program) -> bytes:
    rows, cones = program.rows, program.cones
    arrays = [program.cost.round(9), program.lower, program.upper, program.integer]
    arrays += [rows.lower, rows.upper, cones.offset, cones.sizes]
    for matrix in (rows.matrix, cones.matrix):
        arrays += [matrix.data, matrix.indices, matrix.indptr]
    return hashlib.sha256(b"|".join(array.tobytes() for array in arrays)).digest()


def with_weights(
    program: Program, tables: list[NodeTable], patterns: list[Floats]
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
