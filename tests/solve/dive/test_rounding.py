"""Rounding cuts against every whole commitment, each solved by SciPy."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from bench_core.program.matrices import Cones, Program, Rows
from bench_core.solve.dive.rounding import Rounder


def program_of(matrix, row_lower, row_upper, lower, upper, binaries):
    width = len(lower)
    rows = Rows(sparse.csr_array(np.array(matrix, float)), np.array(row_lower), np.array(row_upper))
    limits = np.array(lower, float), np.array(upper, float)
    integer = np.arange(width) < binaries
    return Program(np.zeros(width), *limits, integer, rows, Cones.none(width), np.arange(width))


def optimum(program, cost, commitment=()):
    matrix, rows = program.rows.matrix.toarray(), program.rows
    sides = np.concatenate([rows.upper, -rows.lower])
    bounds = np.column_stack([program.lower, program.upper])
    bounds[: len(commitment)] = np.reshape(commitment, (-1, 1))
    finite = np.isfinite(sides)
    return linprog(cost, np.vstack([matrix, -matrix])[finite], sides[finite], bounds=bounds)


def random_program(rng):
    """Four statuses, an output that each switches, two other columns, and two rows over all."""
    switched = np.hstack([-np.diag(rng.uniform(1, 9, 4)), np.eye(4), np.zeros((4, 2))])
    long = rng.uniform(-3, 9, (2, 10)) * (rng.random((2, 10)) < 0.8)
    lower = [0] * 8 + [-2, 0]
    upper = [1] * 4 + [*rng.uniform(3, 12, 4), 1, rng.choice([0, 2])]
    need = rng.uniform(5, 40, 2)
    row_lower = [-np.inf] * 4 + [*need]
    row_upper = [0] * 4 + [np.inf, need[1] + rng.choice([0, 8, np.inf])]
    return program_of(np.vstack([switched, long]), row_lower, row_upper, lower, upper, 4)


def test_a_cut_removes_the_fraction_and_no_commitment():
    checked = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        program = random_program(rng)
        x = optimum(program, np.concatenate([rng.uniform(5, 20, 4), rng.uniform(-1, 9, 6)])).x
        for cut in [] if x is None else Rounder(program).cuts(program.rows, x):
            terms = Rows.of_cuts([cut], program.width).matrix.toarray()[0]
            assert terms @ x > cut.upper
            for commitment in product((0, 1), repeat=4):
                most = optimum(program, -terms, commitment)
                assert most.x is None or terms @ most.x <= cut.upper + 1e-7, seed
            checked += 1
    assert checked > 30


def test_response_that_takes_one_and_a_half_machines_takes_two():
    switched = np.hstack([-10 * np.eye(3), np.eye(3)])
    program = program_of(
        [*switched, [0, 0, 0, 1, 1, 1]],
        [-np.inf] * 3 + [15],
        [0, 0, 0, np.inf],
        [0] * 6,
        [1] * 3 + [10] * 3,
        3,
    )
    rounder = Rounder(program)
    (cut,) = rounder.cuts(program.rows, np.array([1, 0.5, 0, 10, 5, 0]))
    assert (cut.columns, cut.coefficients) == ([0, 1, 2], [-1, -1, -1])
    assert cut.upper == pytest.approx(-2)
    assert rounder.sizes[:3].tolist() == [10, 10, 10]
