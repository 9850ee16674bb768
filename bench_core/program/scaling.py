"""Units for columns, rows and money in which a solver's absolute tolerances mean what they should.

Data of an ordinary size is left as it is. All units are powers of two, so no digit is lost.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from .by_node import Problem
from .matrices import Cones, Floats, Program, Rows, widen
from .semidefinite import Semidefinite

_ORDINARY_MW = (0.1, 2000.0)
_ORDINARY_COST = (10.0, 1e7)
_WANTED_COST = 1000.0
# Values near 1 would leave a solver's tolerance of 1e-6 as large as the least gap.
_WANTED_VALUE = 8


class Units(NamedTuple):
    """The size in the model of one unit of each of the scaled program's columns, rows and cones."""

    columns: Floats
    rows: Floats
    cones: Floats


def well_scaled(
    problem: Problem, typical_mw: float, price: float, units: Units | None = None
) -> tuple[Problem, Units | None]:
    """Return the scaled problem and its units, None if all are 1. Reuse `units` if they fit."""
    if not _ORDINARY_COST[0] <= (usual_cost := typical_mw * price) <= _ORDINARY_COST[1]:
        problem = replace(problem, money_unit=float(_power_of_two(usual_cost / _WANTED_COST)))
    linear, quadratic = price * problem.tie_linear, price * problem.tie_quadratic
    if _ORDINARY_MW[0] <= typical_mw <= _ORDINARY_MW[1]:
        return replace(problem, tie_linear=linear, tie_quadratic=quadratic, price=price), None

    program = problem.program
    if not units or [*map(len, units)] != [program.width, len(program.rows), len(program.cones)]:
        units = _units(program)
    columns, rows, cones = units
    scaled = replace(
        problem,
        program=_in_units(problem.program, columns, rows, cones),
        tie_linear=linear * columns,
        tie_quadratic=quadratic * columns**2,
        price=price * typical_mw / _WANTED_VALUE,
        surplus=_rows_in_units(problem.surplus, columns, _power_of_two(typical_mw)),
    )
    if nonconvex := problem.nonconvex:
        constraints, arguments = nonconvex.constraints, nonconvex.constraints.arguments
        matrix = _matrix_in_units(arguments.matrix, columns, np.ones(len(arguments.offset)))
        constraints = replace(constraints, arguments=replace(arguments, matrix=matrix))
        scaled = replace(scaled, nonconvex=replace(nonconvex, constraints=constraints))
    return scaled, units


def _units(program: Program) -> Units:
    """Find the units that bring the coefficients nearest to 1, by least squares on logarithms.

    This is the method of Curtis and Reid (1972). Integer columns and the right-hand sides of
    equations keep their unit, and so set the others'. Limits do not enter, as any may be slack.
    """
    rows, cones, width = program.rows, program.cones, program.width
    sides = np.where(rows.lower == rows.upper, rows.upper, 0.0)[:, None]
    with_sides = sparse.hstack([rows.matrix, sparse.csr_array(sides)])
    entries = sparse.coo_array(sparse.vstack([with_sides, widen(cones.matrix, width + 1)]))
    entries.eliminate_zeros()
    owners = np.concatenate([np.arange(len(rows)), len(rows) + cones.owners])
    count, moves = len(rows) + len(cones), np.append(~program.integer, False)
    each = np.arange(entries.nnz)
    by_column = sparse.coo_array(
        (moves[entries.col].astype(float), (each, entries.col)), (entries.nnz, width + 1)
    )
    by_row = sparse.coo_array(
        (-np.ones(len(each)), (each, owners[entries.row])), (len(each), count)
    )
    equations = sparse.hstack([by_column, by_row], format="csr")
    sizes, weights = np.log2(np.abs(entries.data)), np.ones(len(each))
    # A few coefficients are next to nothing, such as the power of wind in a calm.
    for _ in range(3):
        weighted = sparse.diags_array(weights) @ equations
        logs = lsqr(weighted, -weights * sizes, atol=1e-8, btol=1e-8)[0]
        weights = 1 / np.sqrt(np.maximum(np.abs(equations @ logs + sizes), 2.0))
    units = np.exp2(logs.round()) / _WANTED_VALUE
    columns = np.where(program.integer, 1.0, units[:width])
    of_rows, of_cones = np.split(units[width + 1 :], [len(rows)])
    return Units(columns, of_rows, of_cones)


def _in_units(program: Program, columns: Floats, rows: Floats, cones: Floats) -> Program:
    of_entries = cones[program.cones.owners]
    return replace(
        program,
        cost=program.cost * columns,
        lower=program.lower / columns,
        upper=program.upper / columns,
        rows=_rows_in_units(program.rows, columns, rows),
        cones=Cones(
            _matrix_in_units(program.cones.matrix, columns, of_entries),
            program.cones.offset / of_entries,
            program.cones.sizes,
        ),
        separators=tuple(
            replace(s, slopes=s.slopes * columns[s.labels]) if isinstance(s, Semidefinite) else s
            for s in program.separators
        ),
    )


def _rows_in_units(rows: Rows, columns: Floats, units: Floats) -> Rows:
    units = np.broadcast_to(units, len(rows))
    return Rows(
        _matrix_in_units(rows.matrix, columns, units), rows.lower / units, rows.upper / units
    )


def _matrix_in_units(matrix: sparse.csr_array, columns: Floats, rows: Floats) -> sparse.csr_array:
    values = matrix.data * columns[matrix.indices] / np.repeat(rows, np.diff(matrix.indptr))
    # SciPy sorts indices in place, which would scramble another matrix that shares them.
    return sparse.csr_array((values, matrix.indices.copy(), matrix.indptr), shape=matrix.shape)


def _power_of_two(size: float) -> Floats:
    return np.exp2(np.round(np.log2(size)))
