"""Strategy `patterns` where ramps or the like link nodes: the whole model, under pattern rows."""

from __future__ import annotations

import math

import numpy as np

from .direct import solve_direct
from .problem import Problem
from .program import Cut, Rows
from .search import Search
from .tables import NodeTable, with_weights


def solve_coupled(problem: Problem, tables: list[NodeTable], search: Search) -> None:
    program, weights = with_weights(problem.program, tables)
    rows = []
    for node, columns in zip(tables, weights, strict=True):
        table = node.table
        for pattern in range(len(table.patterns)):
            if search.remaining_s > search.time_limit_s / 2:
                table.refine(pattern)
        feasible = table.costs < math.inf
        program.upper[columns[~feasible]] = 0.0
        own_cost = table.relaxation.program.cost
        # The node's cost is at least that of its patterns.
        rows.append(
            Cut(
                [*columns[feasible], *node.columns[own_cost != 0]],
                [*table.costs[feasible], *-own_cost[own_cost != 0]],
                0.0,
            )
        )
        rows += [
            Cut(node.columns[np.array(cut.columns, np.intp)].tolist(), cut.coefficients, cut.upper)
            for cut in table.relaxation.cuts
        ]
    search.note("tables made")
    try:
        solve_direct(program.with_rows(Rows.of_cuts(rows, program.width)), search, len(tables))
    finally:
        if search.x is not None:
            search.x = search.x[: problem.program.width]
