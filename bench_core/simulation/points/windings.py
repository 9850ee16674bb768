"""A machine's reactances and time constants: its own, or else the system's defaults."""

from itertools import pairwise

from ...system.dynamics import Dynamics
from ...system.equipment import Unit

# Each reactance must be above the one before it.
_D_AXIS = ("leakage_pu", "reactance_pu", "xd1_pu", "xd_pu")
_Q_AXIS = ("reactance_pu", "xq1_pu", "xq_pu")
_STEPS = (*pairwise(_D_AXIS), *pairwise(_Q_AXIS))
_FIELDS = (*_D_AXIS, *_Q_AXIS[1:], "td1_s", "tq1_s", "td2_s", "tq2_s")
_SPACING = 1.1


def windings_of(unit: Unit, dynamics: Dynamics) -> tuple[dict[str, float], list[str]]:
    """By field, and the unit's own fields that had to rise. Defaults give way to those."""
    own = {field: value for field in _FIELDS if (value := getattr(unit, field)) is not None}
    values = {field: getattr(dynamics, f"machine_{field}") for field in _FIELDS} | own
    for low, high in reversed(_STEPS):
        if low not in own and any(field in own for field in _above(low)):
            values[low] = min(values[low], values[high] / _SPACING)
    for low, high in _STEPS:
        # Only the leakage must be strictly below the next.
        if high not in own or values[high] < values[low] * (1 + 1e-6 * (low == "leakage_pu")):
            values[high] = max(values[high], values[low] * _SPACING)
    return values, [field for field, value in own.items() if values[field] != value]


def _above(field: str) -> list[str]:
    return [x for low, high in _STEPS if low == field for x in (high, *_above(high))]
