"""A machine's reactances and time constants: its own, or else the system's defaults."""

from itertools import pairwise

from ...system.dynamics import Dynamics
from ...system.equipment import Unit

# Each reactance must be above the one before it.
_D_AXIS = ("leakage_pu", "reactance_pu", "xd1_pu", "xd_pu")
_Q_AXIS = ("reactance_pu", "xq1_pu", "xq_pu")
_STEPS = (*pairwise(_D_AXIS), *pairwise(_Q_AXIS))
_REACTANCES = (*_D_AXIS, *_Q_AXIS[1:])
_FIELDS = (*_REACTANCES, "td1_s", "tq1_s", "td2_s", "tq2_s")
_SPACING = 1.1
# Subtransient reactances on a machine's true rating. The most includes a step-up transformer.
_LEAST_PU, _TYPICAL_PU, _MOST_PU = 0.1, 0.25, 1.0


def size_mva(unit: Unit) -> float:
    """The rating, unless the unit's power or reactance shows that to be only the base of its data.

    Many files put every machine on 100 MVA. A limit of power may be a placeholder too, so it counts
    only as far as the reactance allows.
    """
    rating, most_mw = unit.base_mva, max(abs(unit.p_min_mw), abs(unit.p_max_mw))
    if unit.reactance_pu is None:
        return rating and max(rating, most_mw)
    is_plausible = _LEAST_PU <= unit.reactance_pu <= _MOST_PU
    least = rating if is_plausible else rating * _TYPICAL_PU / unit.reactance_pu
    return max(least, min(most_mw, rating * _MOST_PU / unit.reactance_pu))


def on_own_size(unit: Unit) -> Unit:
    """The same machine, per unit on its size, which is the base that every default assumes."""
    size = size_mva(unit)
    if size == unit.base_mva:
        return unit
    ratio = size / unit.base_mva
    factors = {**dict.fromkeys((*_REACTANCES, "droop_pu"), ratio), "inertia_s": 1 / ratio}
    fields = {name: own * by for name, by in factors.items() if (own := getattr(unit, name))}
    return unit.model_copy(update=fields | {"rating_mva": size})


def windings_of(unit: Unit, dynamics: Dynamics) -> tuple[dict[str, float], list[str]]:
    """Give the values by field, and the unit's own fields that had to rise. Defaults give way."""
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
