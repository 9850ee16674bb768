"""The system's data under the names that HERMESS's models give them."""

from ...system.description import System
from ...system.dynamics import Dynamics, InverterControl
from ...system.equipment import Unit
from ..points.point import NotSimulated
from ..points.windings import windings_of

Parameters = dict[str, float]

_STATOR_RESISTANCE_PU = 0.003
_STABILISER_TIMES_S = {"Tw": 10.0, "T1": 0.2, "T2": 0.05, "T3": 0.2, "T4": 0.05}
_DROOP_PU, _GOVERNOR_TIME_S, _REHEAT_TIME_S, _HIGH_PRESSURE_SHARE = 0.05, 0.5, 7.0, 0.3
_INSTANT_S = 1e-3
_WINDING_FIELDS = {
    "x_l": "leakage_pu",
    **dict.fromkeys(("x_dsec", "x_qsec"), "reactance_pu"),
    **{f"x_{axis}prim": f"x{axis}1_pu" for axis in "dq"},
    **{f"x_{axis}": f"x{axis}_pu" for axis in "dq"},
    **{f"T_{axis}prim": f"t{axis}1_s" for axis in "dq"},
    **{f"T_{axis}sec": f"t{axis}2_s" for axis in "dq"},
}


def machine(system: System, unit: Unit, inertia_s: float) -> Parameters:
    dynamics = system.dynamics
    return {
        "H": inertia_s,
        "D": 0.0,
        "f": 0.0,
        "R_s": _STATOR_RESISTANCE_PU,
        **_windings(unit, dynamics),
        "KA": dynamics.exciter_gain_pu,
        "TA": dynamics.exciter_lead_s,
        "TB": dynamics.exciter_lag_s,
        "TR": dynamics.exciter_time_s,
        "K_stab": system.inverter_control.stabiliser_gain_pu,
        **_STABILISER_TIMES_S,
        **_governor(unit),
    }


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


def _windings(unit: Unit, dynamics: Dynamics) -> Parameters:
    values, raised = windings_of(unit, dynamics)
    if raised:
        raise NotSimulated(
            f"the reactances of {unit.name} must rise from leakage_pu through reactance_pu "
            "to xd1_pu and xd_pu, and to xq1_pu and xq_pu"
        )
    return {name: values[field] for name, field in _WINDING_FIELDS.items()}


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
