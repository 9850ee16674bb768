"""A local optimum of a smooth nonconvex program, by the Ipopt in CasADi's wheel.

Every nonlinear constraint is a small formula of affine arguments. So only the formulas are
differentiated, once, and the chain rule is a product of sparse matrices.
"""

from __future__ import annotations

import functools
import operator
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import casadi
import numpy as np
from scipy import sparse

from ...program.matrices import Cones, Floats, Program, Runs
from ...program.nonconvex import FUNCTIONS, Formula, Nonlinear
from .deadline import Deadline
from .presolve import Reduced, presolve

_ACCEPTED_VIOLATION = 1e-6
# A norm has no derivative at 0, so it is rounded off within this distance.
_ROUNDING = 1e-7
# Two limits can leave no room between them, and an interior-point method needs some.
_ROOM = 1e-9
_SETTINGS = {
    "option_file_name": "",  # Or an ipopt.opt in the working folder would overrule these.
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-8,
    "constr_viol_tol": 1e-8,
    "compl_inf_tol": 1e-9,
    "acceptable_tol": 1e-6,
    "acceptable_compl_inf_tol": 1e-6,
    "acceptable_constr_viol_tol": 1e-7,
    "bound_relax_factor": 0.0,  # A share of -1e-9, times a large load, would be power from nowhere.
    "max_iter": 500,
}
# Ipopt can fail from one start and succeed from another, so each of these is tried in turn.
_ATTEMPTS: tuple[dict[str, Any], ...] = (
    {"mu_strategy": "adaptive"},
    {"mu_init": 10.0, "bound_push": 0.1, "bound_frac": 0.1},
)
_SOLVED = ("Solve_Succeeded", "Solved_To_Acceptable_Level")

_OPERATIONS: dict[str, Callable[..., Any]] = {
    "sum": lambda *terms: functools.reduce(operator.add, terms),
    "product": operator.mul,
    "quotient": operator.truediv,
    "negation": operator.neg,
    "power": operator.pow,
    **{name: getattr(casadi, name) for name in FUNCTIONS},
}


def solve_locally(
    program: Program, nonlinear: Nonlinear, start: Floats, quadratic: Floats, deadline: Deadline
) -> Floats | None:
    """Solve with `quadratic @ x**2 / 2` added to the cost, ignoring integers and lazy constraints.

    Return None where no point was found, which does not prove that there is none.
    """
    reduced = presolve(program)
    if reduced is None:
        return None
    x, free, arguments = reduced.x.copy(), reduced.free, nonlinear.arguments
    arguments = Runs(
        arguments.matrix[:, free], arguments.offset + arguments.matrix @ x, arguments.sizes
    )
    smooth = _Smooth(replace(nonlinear, arguments=arguments), _as_formulas(reduced.cones))
    for attempt in _ATTEMPTS:
        if free.any():
            settings = _SETTINGS | attempt | {"max_wall_time": min(deadline.left_s(), 1e9)}
            found = _run(
                reduced, smooth, program.cost[free], quadratic[free], start[free], settings
            )
            if found is None:
                continue
            x[free] = np.clip(found, reduced.lower, reduced.upper)
        if max(program.violation(x), smooth.violation(x[free])) <= _ACCEPTED_VIOLATION:
            return x
    deadline.left_s()
    return None


def _as_formulas(cones: Cones) -> Nonlinear:
    """Leave out the cones that hold no variable, which the check of the point settles."""
    variables = np.diff(cones.matrix.indptr)
    cones = cones.take(np.bincount(cones.owners, variables, len(cones)) > 0)
    is_ball = (np.diff(cones.matrix.indptr)[cones.heads] == 0) & (cones.offset[cones.heads] > 0)
    formulas = tuple(map(_cone_formula, cones.sizes.tolist(), is_ball.tolist()))
    return Nonlinear(formulas, cones, np.zeros(len(cones), dtype=bool))


def _cone_formula(size: int, is_ball: bool) -> Formula:
    limit = ("argument", 0)
    squares = [("power", ("argument", index), ("number", 2.0)) for index in range(1, size)]
    norm = ("sqrt", ("sum", ("number", _ROUNDING**2), *squares))
    if is_ball and squares:
        return ("sum", ("quotient", ("sum", *squares), limit), ("negation", limit))
    return ("sum", norm, ("negation", limit), ("number", -_ROUNDING))


class _Smooth:
    """Nonlinear constraints in order of their formula: `values(matrix @ x + offset)`."""

    def __init__(self, *parts: Nonlinear) -> None:
        groups, runs, is_equality = [], [], []
        for part in parts:
            by_formula = defaultdict(list)
            for index, formula in enumerate(part.formulas):
                by_formula[formula].append(index)
            for formula, indices in by_formula.items():
                runs.append(part.arguments.take(np.array(indices)))
                groups.append((formula, int(runs[-1].sizes[0]), len(indices)))
                is_equality += part.is_equality[indices].tolist()
        nothing = parts[0].arguments.take(np.empty(0, np.intp))
        self.matrix = sparse.vstack([run.matrix for run in (nothing, *runs)], format="csr")
        self.offset = np.concatenate([run.offset for run in (nothing, *runs)])
        self.is_equality = np.array(is_equality, dtype=bool)
        self.values, self.slopes, self.curvature = _derivatives(tuple(groups))

    def violation(self, x: Floats) -> float:
        values = self.values(self.matrix @ x + self.offset).full().ravel()
        excess = np.where(self.is_equality, np.abs(values), values)
        return float(np.nan_to_num(excess, nan=np.inf).max(initial=0.0))


@functools.lru_cache(maxsize=64)
def _derivatives(groups: tuple[tuple[Formula, int, int], ...]) -> tuple[Any, Any, Any]:
    """Each group is a formula, how many arguments it has, and how many constraints use it."""
    symbols = [casadi.SX.sym("y", size, count) for _, size, count in groups]
    y = casadi.vertcat(casadi.SX(0, 1), *map(casadi.vec, symbols))
    rows = (_evaluate(group[0], own).T for group, own in zip(groups, symbols, strict=True))
    values = casadi.vertcat(casadi.SX(0, 1), *rows)
    weights = casadi.SX.sym("weights", values.numel())
    curvature, _ = casadi.hessian(casadi.dot(weights, values), y)
    return (
        casadi.Function("values", [y], [values]),
        casadi.Function("slopes", [y], [casadi.jacobian(values, y)]),
        casadi.Function("curvature", [y, weights], [curvature]),
    )


def _evaluate(formula: Formula, arguments: Any) -> Any:
    name, *operands = formula
    if name == "argument":
        return arguments[operands[0], :]
    if name == "number":
        return casadi.SX(operands[0])
    return _OPERATIONS[name](*(_evaluate(operand, arguments) for operand in operands))


def _run(
    reduced: Reduced,
    smooth: _Smooth,
    cost: Floats,
    quadratic: Floats,
    start: Floats,
    settings: dict[str, Any],
) -> Floats | None:
    rows, count = reduced.rows, len(smooth.is_equality)
    linear, inner = _constant(rows.matrix), _constant(smooth.matrix)
    x, unused = casadi.MX.sym("x", len(cost)), casadi.MX.sym("p", 0)
    cost_weight, weights = casadi.MX.sym("lam_f"), casadi.MX.sym("lam_g", count + len(rows))

    y = inner @ x + smooth.offset
    objective = casadi.dot(x * (quadratic / 2) + cost, x)
    constraints = casadi.vertcat(smooth.values(y), casadi.densify(linear @ x))
    jacobian = casadi.vertcat(smooth.slopes(y) @ inner, linear)
    hessian = inner.T @ (smooth.curvature(y, weights[:count, :]) @ inner)
    hessian += cost_weight * _constant(sparse.diags_array(quadratic))
    options: dict[str, Any] = {
        "jac_g": casadi.Function("jacobian", [x, unused], [constraints, jacobian]),
        "hess_lag": casadi.Function(
            "hessian", [x, unused, cost_weight, weights], [casadi.triu(hessian)]
        ),
        "no_nlp_grad": True,
        "calc_lam_p": False,
        "print_time": False,
        "show_eval_warnings": False,
        "ipopt": settings,
    }
    model: dict[str, Any] = {"x": x, "f": objective, "g": constraints}
    solver = casadi.nlpsol("local", "ipopt", model, options)
    lower = np.concatenate([np.where(smooth.is_equality, 0.0, -np.inf), rows.lower])
    upper = np.concatenate([np.zeros(count), rows.upper])
    room = _ROOM * (lower < upper)
    found = solver(
        x0=np.clip(start, reduced.lower, reduced.upper),
        lbx=reduced.lower,
        ubx=reduced.upper,
        lbg=lower - room,
        ubg=upper + room,
    )
    return found["x"].full().ravel() if solver.stats()["return_status"] in _SOLVED else None


def _constant(matrix: Any) -> Any:
    by_column = sparse.csc_array(matrix)
    by_column.sum_duplicates()
    by_column.eliminate_zeros()
    pattern = casadi.Sparsity(
        *by_column.shape, by_column.indptr.tolist(), by_column.indices.tolist()
    )
    return casadi.MX(casadi.DM(pattern, by_column.data))
