"""The system's data under the names that HERMESS's models give them."""

from ...system.equipment import Unit
from ...system.inverter_control import InverterControl
from ..points.point import NotSimulated

Parameters = dict[str, float]

_SUBTRANSIENT_PU = 0.25
_STATOR_RESISTANCE_PU = 0.003
_EXCITER = {"KA": 100.0, "TA": 2.0, "TB": 10.0, "TR": 0.05}
_DROOP_PU, _GOVERNOR_TIME_S, _REHEAT_TIME_S, _HIGH_PRESSURE_SHARE = 0.05, 0.5, 7.0, 0.3
_INSTANT_S = 1e-3


def machine(unit: Unit, inertia_s: float) -> Parameters:
    return {"H": inertia_s, "D": 0.0, "f": 0.0, **_windings(unit), **_EXCITER, **_governor(unit)}


def grid_following(control: InverterControl) -> Parameters:
    return {
        "Kpll_p": control.pll_gain,
        "Kpll_i": control.pll_integral_gain,
        **dict.fromkeys(("Kpp", "Kpq"), control.gfl_power_gain),
        **dict.fromkeys(("Kip", "Kiq"), control.gfl_power_integral_gain),
        "omega_f": control.gfl_power_filter_rad_per_s,
        "Kpc": control.gfl_current_gain,
        "Kic": control.gfl_current_integral_gain,
        "Kffc": control.gfl_voltage_feedforward,
        "Rf": control.gfl_filter_resistance_pu,
        "Lf": control.gfl_filter_reactance_pu,
        "Cf": control.gfl_filter_susceptance_pu,
        "Rt": control.gfl_coupling_resistance_pu,
        "Lt": control.gfl_coupling_reactance_pu,
    }


def grid_forming(control: InverterControl, reactance_pu: float, inertia_s: float) -> Parameters:
    return {
        "Ta": max(2 * inertia_s, control.gfm_damping_pu * _INSTANT_S),
        "Kd": control.gfm_damping_pu,
        "Kq": control.gfm_voltage_droop_pu,
        "omega_f": control.gfm_power_filter_rad_per_s,
        "Kpv": control.gfm_voltage_gain,
        "Kiv": control.gfm_voltage_integral_gain,
        "Kpc": control.gfm_current_gain,
        "Kic": control.gfm_current_integral_gain,
        "Rf": control.gfm_filter_resistance_pu,
        "Lf": control.gfm_filter_reactance_pu,
        "Cf": control.gfm_filter_susceptance_pu,
        "Rt": control.gfm_coupling_resistance_pu,
        "Lt": reactance_pu * (1 - control.gfm_virtual_share),
        "Lv": reactance_pu * control.gfm_virtual_share,
        **dict.fromkeys(("Kw", "Kffv", "Kffc", "Rv"), 0.0),
    }


def _windings(unit: Unit) -> Parameters:
    """Defaults give way to the unit's own reactances, so that all stay in order."""
    above = [x for x in (unit.xd1_pu, unit.xq1_pu, unit.xd_pu, unit.xq_pu) if x]
    x2 = unit.reactance_pu or min([_SUBTRANSIENT_PU, *above])
    leakage = unit.leakage_pu or 0.6 * x2
    xd1 = unit.xd1_pu or min(max(0.3, 1.2 * x2), unit.xd_pu or float("inf"))
    xq1 = unit.xq1_pu or min(max(0.55, 1.2 * x2), unit.xq_pu or float("inf"))
    xd, xq = unit.xd_pu or max(1.8, xd1), unit.xq_pu or max(1.7, xq1)
    if not (leakage < x2 <= xd1 <= xd and x2 <= xq1 <= xq):
        raise NotSimulated(
            f"the reactances of {unit.name} must rise from leakage_pu through reactance_pu "
            "to xd1_pu and xd_pu, and to xq1_pu and xq_pu"
        )
    return {
        "R_s": _STATOR_RESISTANCE_PU,
        "x_l": leakage,
        "x_dsec": x2,
        "x_qsec": x2,
        "x_dprim": xd1,
        "x_qprim": xq1,
        "x_d": xd,
        "x_q": xq,
        "T_dprim": unit.td1_s or 8.0,
        "T_qprim": unit.tq1_s or 0.4,
        "T_dsec": unit.td2_s or 0.03,
        "T_qsec": unit.tq2_s or 0.05,
    }


def _governor(unit: Unit) -> Parameters:
    """`lead` is the share of the valve's travel that acts at once."""
    if unit.droop_pu is None:
        droop = _DROOP_PU if unit.p_max_mw > 0 else float("inf")
        valve_s, reheat_s, lead = _GOVERNOR_TIME_S, _REHEAT_TIME_S, _HIGH_PRESSURE_SHARE
    else:
        droop, valve_s, reheat_s = unit.droop_pu, unit.governor_time_s, unit.reheat_time_s
        lead = unit.high_pressure_share or 0.0
    return {
        "Rd": droop,
        "Tsv": max(valve_s, _INSTANT_S),
        "Tch": max(reheat_s, _INSTANT_S),
        "lead": lead,
    }
