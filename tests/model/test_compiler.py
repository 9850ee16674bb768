import numpy as np
import pyomo.environ as pyo
import pytest

from bench_core.model.compiling.compiler import Compiler
from helpers.solving import tree_of


def random_expression(rng, variables, depth):
    if not depth:
        return [*variables, 2, 0.5, np.float64(1.5), np.int64(3)][rng.integers(len(variables) + 4)]
    a, b = (random_expression(rng, variables, depth - 1) for _ in range(2))
    k = [float, np.float64][rng.integers(2)](rng.normal())
    return [a + b, a - b, k * a, a * k + b, -a, a / k, sum([a, b, a])][rng.integers(7)]


@pytest.mark.parametrize("seed", range(5))
def test_compiled_terms_have_the_value_that_pyomo_gives(seed):
    rng, compiler = np.random.default_rng(seed), Compiler(tree_of([1]))
    variables, x = [compiler.variable(0, None) for _ in range(4)], rng.normal(size=4)
    for variable, value in zip(variables, x, strict=True):
        variable.set_value(value)
    variables[0].fix()
    for _ in range(100):
        a, b = (random_expression(rng, variables, rng.integers(5)) for _ in range(2))
        columns, coefficients, constant = compiler.affine(a, b)
        assert 0 not in columns and len(set(columns)) == len(columns)
        assert x[columns] @ coefficients + constant == pytest.approx(pyo.value(a - b), abs=1e-9)
