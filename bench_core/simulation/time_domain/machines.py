"""A unit's data as the parameters of ANDES's machine, exciter and governor."""

from ...physics.response import Governor
from ...system.dynamics import Dynamics
from ...system.equipment import Unit

Parameters = dict[str, float]

# Each reactance must be above the one before it.
_D_AXIS = {"leakage_pu": "xl", "reactance_pu": "xd2", "xd1_pu": "xd1", "xd_pu": "xd"}
_Q_AXIS = {"reactance_pu": "xq2", "xq1_pu": "xq1", "xq_pu": "xq"}
_TIMES = {"td1_s": "Td10", "tq1_s": "Tq10", "td2_s": "Td20", "tq2_s": "Tq20"}
_SPACING = 1.1
_QUICKEST_VALVE_S = 1e-3


def windings(unit: Unit, dynamics: Dynamics) -> tuple[Parameters, list[str]]:
    """For GENROU, and the unit's own fields that had to rise. Defaults give way to those."""
    names = _D_AXIS | _Q_AXIS | _TIMES
    own = {field: value for field in names if (value := getattr(unit, field)) is not None}
    values = {field: getattr(dynamics, f"machine_{field}") for field in names} | own
    steps = [pair for axis in (_D_AXIS, _Q_AXIS) for pair in zip(axis, [*axis][1:], strict=False)]
    for low, high in reversed(steps):
        if low not in own and any(field in own for field in _above(low, steps)):
            values[low] = min(values[low], values[high] / _SPACING)
    for low, high in steps:
        # Only the leakage must be strictly below the next.
        if high not in own or values[high] < values[low] * (1 + 1e-6 * (low == "leakage_pu")):
            values[high] = max(values[high], values[low] * _SPACING)
    parameters = {name: values[field] for field, name in names.items()}
    raised = [field for field, value in own.items() if values[field] != value]
    return parameters | {"xd2": values["reactance_pu"]}, raised


def _above(field: str, steps: list[tuple[str, str]]) -> list[str]:
    return [x for low, high in steps if low == field for x in (high, *_above(high, steps))]


def exciter(dynamics: Dynamics) -> Parameters:
    """For SEXS."""
    return {
        "K": dynamics.exciter_gain_pu,
        "TATB": dynamics.exciter_lead_s / dynamics.exciter_lag_s,
        "TB": dynamics.exciter_lag_s,
        "TE": dynamics.exciter_time_s,
        "EMIN": -dynamics.exciter_ceiling_pu,
        "EMAX": dynamics.exciter_ceiling_pu,
    }


def turbine(unit: Unit, governor: Governor, p_mw: float, pfr_mw: float) -> Parameters:
    """For TGOV1NDB, but for its dead band."""
    assert unit.droop_pu is not None
    reheat_s = governor.reheat_time_s or 1.0
    return {
        "R": unit.droop_pu,
        "VMIN": p_mw / unit.base_mva,
        "VMAX": (p_mw + pfr_mw) / unit.base_mva,
        "T1": max(governor.governor_time_s, _QUICKEST_VALVE_S),
        "T2": governor.high_pressure_share * reheat_s,
        "T3": reheat_s,
    }
