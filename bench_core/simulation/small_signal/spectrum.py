"""The eigenvalues of a linear system, and which of them count."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.sparse.linalg import splu

from ...physics.arrays import Flags, Floats
from ...physics.power_flow import Complexes
from ..points.point import NotSimulated

_SHIFT_PER_S = 300.0
_INFINITE_PER_S = 1e7
_NEUTRAL_PER_S = 1e-5
_NEUTRAL_RATIO = 1e-8
_LEAST_CONTROL_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class LinearSystem:
    """`jacobian @ x` is the rate of `x` where `has_rate`, and 0 elsewhere."""

    jacobian: Any
    has_rate: Flags
    in_circuit: Flags
    """The currents and voltages of lines, filters and stators, as against controls and rotors."""
    turns_freely: bool
    """Whether all angles can shift together, which gives one eigenvalue of 0."""


def least_damped_eigenvalue(linear: LinearSystem) -> complex:
    """Every mode that grows counts. One that does not needs controls or rotors to take part."""
    values, control_share = _modes(linear)
    if linear.turns_freely and len(values):
        reference = np.abs(values).argmin()
        values, control_share = np.delete(values, reference), np.delete(control_share, reference)
    is_neutral = np.abs(values.real) < _NEUTRAL_PER_S + _NEUTRAL_RATIO * np.abs(values)
    values = np.where(is_neutral, 1j * values.imag, values)
    counted = values[(values.real > 0) | (control_share >= _LEAST_CONTROL_SHARE)]
    if not len(counted):
        raise NotSimulated("no machine or inverter is running, so there is no mode to assess")
    return complex(max(counted, key=lambda value: (value.real / (abs(value) or 1.0), value.real)))


def _modes(linear: LinearSystem) -> tuple[Complexes, Floats]:
    """The finite eigenvalues, and the participation of controls and rotors in each.

    Where only inductors meet at a bus, its voltage cannot be eliminated to leave a state matrix.
    The inverse of the shifted pencil exists even so, and has eigenvalues `1 / (value - shift)`.
    """
    rates = scipy.sparse.diags(linear.has_rate.astype(float), format="csc")
    shifted = splu((linear.jacobian - _SHIFT_PER_S * rates).tocsc())
    inverse = shifted.solve(rates.toarray()[:, linear.has_rate])[linear.has_rate]
    decomposed: Any = scipy.linalg.eig(inverse, left=True)
    inverted, left, right = decomposed
    finite = np.abs(inverted) > 1 / _INFINITE_PER_S
    participation = np.abs(left * right)[:, finite]
    in_control = ~linear.in_circuit[linear.has_rate]
    share = participation[in_control].sum(axis=0) / participation.sum(axis=0)
    return _SHIFT_PER_S + 1 / inverted[finite], share
