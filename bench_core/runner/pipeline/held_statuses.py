"""Solving a model with its units' statuses held, and all else left to the usual search."""

import math
from dataclasses import replace

import numpy as np

from ...model.build import Model
from ...solve.search.state import Search
from ...solve.strategy import Solution, solve
from ...study.task import Held


def solve_held(model: Model, held: Held, strategy: str, search: Search) -> Solution:
    """Its status and its bound are those of the restricted problem."""
    statuses = {
        model.compiler.column_of(on): held.statuses[key]
        for node in model.nodes
        for unit, on in node.on.items()
        if (key := (node._data.name, unit)) in held.statuses
    }
    program = model.problem.program
    columns, values = np.array(list(statuses), dtype=int), np.array(list(statuses.values()))
    # A formulation may have bounded a status, and fixing a column would lift that bound.
    if ((values < program.lower[columns]) | (values > program.upper[columns])).any():
        return Solution(strategy, "infeasible", "the model rules out a status", None, math.nan)
    problem = replace(model.problem, program=program.with_fixed(columns, values))
    return solve(problem, strategy, search)
