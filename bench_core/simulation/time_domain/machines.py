"""A unit's data as the parameters of ANDES's machine, exciter and governor."""

from ...physics.response import Governor
from ...system.dynamics import Dynamics
from ...system.equipment import Unit
from ..points.windings import windings_of

Parameters = dict[str, float]

_GENROU_FIELDS = {
    "xl": "leakage_pu",
    **dict.fromkeys(("xd2", "xq2"), "reactance_pu"),
    **{name: f"{name}_pu" for name in ("xd", "xq", "xd1", "xq1")},
    **{f"T{name}0": f"t{name}_s" for name in ("d1", "q1", "d2", "q2")},
}
_QUICKEST_VALVE_S = 1e-3


def windings(unit: Unit, dynamics: Dynamics) -> tuple[Parameters, list[str]]:
    """The parameters of GENROU, and the unit's own fields that had to rise."""
    values, raised = windings_of(unit, dynamics)
    return {name: values[field] for name, field in _GENROU_FIELDS.items()}, raised


def exciter(dynamics: Dynamics) -> Parameters:
    """The parameters of SEXS."""
    return {
        "K": dynamics.exciter_gain_pu,
        "TATB": dynamics.exciter_lead_s / dynamics.exciter_lag_s,
        "TB": dynamics.exciter_lag_s,
        "TE": dynamics.exciter_time_s,
        "EMIN": -dynamics.exciter_ceiling_pu,
        "EMAX": dynamics.exciter_ceiling_pu,
    }


def turbine(unit: Unit, governor: Governor, p_mw: float, pfr_mw: float) -> Parameters:
    """The parameters of TGOV1NDB, except for its dead band."""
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
