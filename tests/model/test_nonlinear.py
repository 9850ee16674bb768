"""Smooth constraints that a plugin writes with `node.nonlinear`."""

import math

import pytest
from pyomo.environ import Expr_if, exp, floor, log, sin, sqrt

from bench_core.model.formulation import Formulation
from bench_core.system.description import System
from bench_core.system.equipment import Unit
from helpers.solving import solve_with, tree_of

SYSTEM = System(
    name="two",
    units=[
        Unit(name=name, p_max_mw=100, marginal_cost_per_mwh=price, must_run=True)
        for name, price in (("A", 10), ("B", 50))
    ],
)


def solved(write, loads=(80,), strategy="auto", reads_parent=False):
    class Smooth(Formulation):
        family, name, across_nodes = "smooth", "test", reads_parent

        def build(self, node):
            write(node, node.p["A"], node.p["B"])

    return solve_with(Smooth, SYSTEM, tree_of(loads), strategy)


@pytest.mark.parametrize(
    ("constraint", "a"),
    [
        (lambda a, b: a * b >= 700, 70),
        (lambda a, b: a**2 <= 3600, 60),
        (lambda a, b: 2 ** (a / 10) <= 32, 50),
        (lambda a, b: a / (b + 1) == 2, 54),
        (lambda a, b: -sqrt(a + 1) >= -7, 48),
        (lambda a, b: exp(a / 40) <= math.e, 40),
        (lambda a, b: log(a + 1) + sin(a / 100) <= math.log(31) + math.sin(0.3), 30),
    ],
)
def test_each_operation_means_what_it_says(constraint, a):
    row = solved(lambda node, *p: node.nonlinear(constraint(*p)))
    assert row["cost"] == pytest.approx(10 * a + 50 * (80 - a), rel=1e-6)
    assert row["status"] == "feasible" and row["bound"] == pytest.approx(800)


def test_what_is_implied_tightens_the_bound_and_leaves_the_schedule():
    def write(node, a, b):
        node.nonlinear(a**2 <= 3600)
        with node.implied():
            node.add(a <= 60)

    row = solved(write)
    assert row["status"] == "optimal" and row["bound"] == pytest.approx(600 + 1000, rel=1e-6)


def test_a_schedule_that_breaks_what_was_called_implied_is_an_error():
    def write(node, a, b):
        node.nonlinear([a**2 <= 3600])
        with node.implied():
            node.add(a <= 50)

    row = solved(write)
    assert row["status"] == "error" and "is not implied" in row["message"]


@pytest.mark.parametrize("strategy", ["patterns", "dive", "direct"])
def test_a_constraint_may_reach_across_nodes(strategy):
    def write(node, a, b):
        if node.parent is not None:
            node.nonlinear((a - node.parent.p["A"]) ** 2 <= 100)

    row = solved(write, (20, 80), strategy, reads_parent=True)
    assert row["cost"] == pytest.approx(10 * (20 + 30) + 50 * 50, rel=1e-6)


@pytest.mark.parametrize(
    ("constraint", "cause"),
    [
        (lambda a, b: floor(a) <= 3, "cannot take 'floor'"),
        (lambda a, b: abs(a - b) <= 3, "cannot take 'abs'"),
        (lambda a, b: Expr_if(a >= 1, a, b) <= 3, "cannot take 'Expr_if'"),
        (lambda a, b: a * b, "takes `a == b` or `a <= b`"),
        (lambda a, b: a * (b + math.nan) <= 3, "NaN"),
    ],
)
def test_what_is_not_smooth_is_refused_by_name(constraint, cause):
    row = solved(lambda node, *p: node.nonlinear(constraint(*p)))
    assert row["status"] == "error" and cause in row["message"] and "line" in row["message"]
