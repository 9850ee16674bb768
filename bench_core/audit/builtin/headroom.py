"""The `headroom` criterion: can each inverter deliver the support that it promises?"""

import math
from collections.abc import Iterator

import numpy as np

from ...physics.arrays import Floats
from ..criterion import Assessment, Criterion
from ..criterion.operation import Operation
from ..rules.residuals import Residual, farm_scale, worst
from ..rules.storage import support_rules


def _missing(operation: Operation) -> str | None:
    if operation.system.batteries and operation.system.frequency is not None:
        return None
    if not any(f.can_form or f.rotor_inertia_s_per_hz for f in operation.system.farms):
        return "no farm can be grid-forming or give inertia"
    return None


def _assess(operation: Operation) -> Assessment:
    farms, frequency, scale = operation.farms, operation.system.frequency, farm_scale(operation)
    jump = math.sin(math.radians(operation.system.grid_forming.phase_jump_deg))
    reserve_mw = operation.gfm_capacity_mw * jump / operation.farm_field("reactance_pu", np.inf)
    if frequency is None:
        inertia_excess = farms.inertia_mws_per_hz / scale
    else:
        most_s = operation.farm_field("inertia_max_s")
        # A rotor's inertia comes from its own speed, and holds back no power.
        of_rotors = operation.farm_field("rotor_inertia_s_per_hz") * operation.available_mw
        formed = farms.inertia_mws_per_hz - of_rotors
        excess_mws = formed * frequency.nominal_hz - operation.gfm_capacity_mw * most_s
        inertia_excess = excess_mws / (scale * np.clip(most_s, 1.0, 100.0))
        reserve_mw += 2 * np.maximum(formed, 0.0) * frequency.rocof_limit_hz_per_s
    held_mw = farms.p_mw + farms.pfr_mw
    gfm_available_mw = (1 - operation.gfl_share) * operation.available_mw
    rules = [
        ("inertia limit", inertia_excess),
        ("reserves within grid-forming power", (reserve_mw - gfm_available_mw) / scale),
        ("output plus reserves", (held_mw + reserve_mw - operation.available_mw) / scale),
    ]
    if not np.isnan(farms.q_mvar).all():
        has_inverters = operation.farm_field("is_synchronous") == 0
        for rule, mva in _reactive_rules(operation, reserve_mw):
            rules.append((rule, np.where(has_inverters, mva / scale, -np.inf)))
    residuals = [Residual(rule, excess, farms.names) for rule, excess in rules]
    if operation.system.batteries and frequency is not None:
        residuals += support_rules(operation)
    return worst(residuals)


def _reactive_rules(operation: Operation, reserve_mw: Floats) -> Iterator[tuple[str, Floats]]:
    """The excess in MVA, injecting and absorbing, under the name of the limit that binds."""
    code, q_mvar = operation.system.grid_forming, operation.farms.q_mvar
    droop = code.reactive_droop_pu
    # In a fault the reactive current i gains d (1 - v). The power v (i + d (1 - v)) stays within
    # 1 at every v while (i + d)^2 <= 4 d, and the current is largest at v = 0.
    injecting = min(
        (2 * math.sqrt(droop) - droop, "fault reactive power"),
        (code.current_limit_pu - droop, "fault current"),
    )
    absorbing = (2 * math.sqrt(droop) + droop, "fault reactive power")
    for sign, (limit_pu, rule) in ((1, injecting), (-1, absorbing)):
        fault_mvar = limit_pu * operation.gfm_capacity_mw
        excess, room_mvar = _excess_at_best_split(operation, reserve_mw, sign * q_mvar, fault_mvar)
        excess = np.where(np.isnan(q_mvar), -np.inf, excess)
        fault_binds = (operation.gfm_capacity_mw > 0) & (fault_mvar <= room_mvar * (1 + 1e-9))
        yield rule, np.where(fault_binds, excess, -np.inf)
        yield "capacity circle", np.where(fault_binds, -np.inf, excess)


def _excess_at_best_split(
    operation: Operation, reserve_mw: Floats, q_mvar: Floats, fault_mvar: Floats
) -> tuple[Floats, Floats]:
    """By how much a farm overloads, and the reactive room in its grid-forming part's circle.

    A schedule does not say how a farm's output divides between its two parts, so take the split
    that leaves most room. That loads both circles alike, unless the fault limit leaves part of
    the grid-forming circle unused, which active power can then fill for free.
    """
    p_mw, gfm_mva = operation.farms.p_mw, operation.gfm_capacity_mw
    gfl_mva = operation.gfl_share * operation.farm_field("rating_mw")
    gfl_available_mw = operation.gfl_share * operation.available_mw
    alike_mw = (p_mw + reserve_mw) * gfm_mva / np.maximum(gfm_mva + gfl_mva, 1e-12)
    best_mw = np.maximum(alike_mw, _other_side(gfm_mva, fault_mvar)) - reserve_mw
    most_mw = np.minimum(p_mw, operation.available_mw - gfl_available_mw - reserve_mw)
    gfm_mw = np.maximum(np.minimum(best_mw, most_mw), np.maximum(p_mw - gfl_available_mw, 0.0))
    loaded_mw, gfl_mw = gfm_mw + reserve_mw, p_mw - gfm_mw

    # Fill one part and measure the other along its radius, which rounding hardly moves.
    room_mvar = _other_side(gfm_mva, loaded_mw)
    to_gfm = q_mvar - _other_side(gfl_mva, gfl_mw)
    to_gfl = q_mvar - np.minimum(room_mvar, fault_mvar)
    over_gfm = np.maximum(np.hypot(loaded_mw, np.maximum(to_gfm, 0)) - gfm_mva, to_gfm - fault_mvar)
    over_gfl = np.hypot(gfl_mw, np.maximum(to_gfl, 0)) - gfl_mva
    return np.minimum(over_gfm, over_gfl), room_mvar


def _other_side(hypotenuse: Floats, side: Floats) -> Floats:
    return np.sqrt(np.maximum(hypotenuse**2 - side**2, 0.0))


HEADROOM = Criterion(
    name="headroom",
    unit="p.u.",
    summary="The largest relative excess over an inverter's inertia, power and energy limits",
    word="inverter-headroom",
    model="the inverters' ratings",
    is_stability_limit=False,
    assess=_assess,
    missing=_missing,
)
