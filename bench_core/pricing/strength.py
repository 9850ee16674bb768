"""What strength at each bus saves through the matrix inequalities that hold the grid's matrix.

This spares a build of the model for each bus. It is only a guess, which one build must confirm,
since a formulation may also use the grid in some other way.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ..model.nodes.perturbation import Part, Perturbation
from ..physics.grid import Grid
from ..program.by_node import Problem
from ..program.matrices import Floats
from ..solve.duals import Optimum
from ..system.description import System
from .sensitivity import matrix_duals


def strength_savings(
    system: System,
    parts: Sequence[Part],
    new_perturbation: Callable[[Mapping[Part, float]], Perturbation],
    problem: Problem,
    optima: Mapping[str, Optimum],
) -> dict[str, Floats]:
    """By method: part by node, what as much again of that free unit saves."""
    kept_buses = system.fault.buses if system.fault else ()

    def matrix(factors: Mapping[Part, float]) -> Floats:
        return Grid.of(new_perturbation(factors).with_strength(system, 0), kept_buses).laplacian

    usual = matrix({})
    changes = np.array([matrix({part: 2.0}) - usual for part in parts])
    savings = {method: np.zeros((len(parts), len(problem.tree.nodes))) for method in optima}
    for method, optimum in optima.items():
        for separator, dual in matrix_duals(problem.program, optimum).items():
            if dual.shape == usual.shape:
                node = problem.separators.node[separator]
                savings[method][:, node] += np.tensordot(changes, dual)
    return savings
