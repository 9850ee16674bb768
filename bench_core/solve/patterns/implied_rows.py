"""Rows that a node's links imply for the node alone.

Prices meet a link only on average. Without these rows a node could, say, charge a battery and
still end with it empty.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...program.by_node import Problem
from ...program.matrices import Entries, Floats, Indices, Rows

_TOLERANCE = 1e-9


def with_implied_rows(problem: Problem) -> Problem:
    """Limit each node's part of each link to what the bounds of the other parts leave it."""
    program, columns = problem.program, problem.columns
    links = program.rows.take(~problem.rows.local)
    entries = Entries.of(links.matrix)
    row, column, value = entries.take(entries.values != 0)
    node = np.where(columns.local[column], columns.node[column], -1)
    parts, part = np.unique(np.column_stack([row, node]), axis=0, return_inverse=True)
    (link, home), part = parts.T, part.ravel()  # NumPy 2.0.0 gives it as a column.
    ends = np.sort(value * np.array([program.lower[column], program.upper[column]]), axis=0)
    least, most = (np.bincount(part, end).astype(float) for end in ends)
    lower = links.lower[link] - _of_others(most, link, np.inf)
    upper = links.upper[link] - _of_others(least, link, -np.inf)
    is_new = (lower > least + _TOLERANCE) | (upper < most - _TOLERANCE)
    is_new &= (home >= 0) & (np.bincount(part) > 1)
    matrix = sparse.csr_array((value, (part, column)), (len(parts), program.width))
    return replace(
        problem,
        program=program.with_rows(Rows(matrix, lower, upper).take(is_new)),
        rows=problem.rows.extended(home[is_new], np.ones(is_new.sum(), dtype=bool)),
    )


def _of_others(ends: Floats, link: Indices, infinity: float) -> Floats:
    """For each part, sum the ends of the other parts of its link."""
    is_open = np.isinf(ends)
    finite = np.where(is_open, 0.0, ends)
    is_other_open = np.bincount(link, is_open)[link] > is_open
    return np.where(is_other_open, infinity, np.bincount(link, finite)[link] - finite)
