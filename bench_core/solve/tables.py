"""The pattern tables of a whole tree, and the rows that tie a master problem to them."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from .problem import Problem
from .program import Floats, Indices, Program, Rows
from .table import PatternTable, enumerate_patterns

MAX_PATTERNS = 4096


@dataclass(frozen=True, eq=False)
class NodeTable:
    """A node's use of a table, which equal nodes share. The table's costs are per hour."""

    table: PatternTable
    columns: Indices
    """The whole model's column for each of the table's."""
    weight_h: float


def node_patterns(problem: Problem, own: Program) -> tuple[Indices, Floats | None]:
    """The binaries of a node's own program, and their patterns unless there are too many."""
    binaries = np.flatnonzero(problem.in_pattern[own.labels])
    return binaries, enumerate_patterns(own, binaries, MAX_PATTERNS)


def make_tables(problem: Problem, conic_solver: str) -> list[NodeTable] | None:
    """None if some node has too many patterns."""
    shared: dict[bytes, PatternTable] = {}
    tables = []
    for index, node in enumerate(problem.tree.nodes):
        own = problem.own_program([index])
        own = replace(own, cost=own.cost / node.weight_h)
        # A separator can read anything of its node, so its cuts serve that node alone.
        key = str(index).encode() if own.separators else _digest(own)
        if key not in shared:
            binaries, patterns = node_patterns(problem, own)
            if patterns is None:
                return None
            shared[key] = PatternTable(own, binaries, patterns, conic_solver)
        tables.append(NodeTable(shared[key], own.labels, node.weight_h))
    return tables


def _digest(program: Program) -> bytes:
    rows, cones = program.rows, program.cones
    arrays = [program.cost.round(9), program.lower, program.upper, program.integer]
    arrays += [rows.lower, rows.upper, cones.offset, cones.sizes]
    for matrix in (rows.matrix, cones.matrix):
        arrays += [matrix.data, matrix.indices, matrix.indptr]
    return hashlib.sha256(b"|".join(array.tobytes() for array in arrays)).digest()


def with_weights(program: Program, tables: list[NodeTable]) -> tuple[Program, list[Indices]]:
    """Add a weight per pattern, with `sum(weight) = 1` and `binaries = sum(weight * pattern)`.

    Return the program and each node's weight columns.
    """
    counts = [len(node.table.patterns) for node in tables]
    total = sum(counts)
    extended = program.with_columns(np.zeros(total), np.zeros(total), np.ones(total))
    weights = np.split(program.width + np.arange(total), np.cumsum(counts)[:-1])

    row_of, column_of, values, sides = [], [], [], list[float]()
    for node, columns in zip(tables, weights, strict=True):
        binaries = np.searchsorted(program.labels, node.columns[node.table.binaries])
        block = np.vstack([np.ones(len(columns)), node.table.patterns.T])
        rows, places = np.nonzero(block)
        row_of += [len(sides) + rows, len(sides) + 1 + np.arange(len(binaries))]
        column_of += [columns[places], binaries]
        values += [np.ones(len(rows)), -np.ones(len(binaries))]
        sides += [1.0] + [0.0] * len(binaries)
    matrix = sparse.csr_array(
        (np.concatenate(values), (np.concatenate(row_of), np.concatenate(column_of))),
        shape=(len(sides), extended.width),
    )
    return extended.with_rows(Rows(matrix, np.array(sides), np.array(sides))), weights
