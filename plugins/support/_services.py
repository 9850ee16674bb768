"""What each kind of inverter can give: Chu, Cui and Teng, Software-Defined Microgrids, II."""

import math
from typing import Any, ClassVar

from bench_core.plugin import Battery, Farm, Formulation, Node

from .._citations import MICROGRID, VOLTAGE

_SECONDS_PER_HOUR = 3600


class Support(Formulation):
    family = "support"
    stage = "resources"
    needs: ClassVar[tuple[str, ...]] = ("frequency",)
    citations = (MICROGRID, VOLTAGE)


def rotor_farms(node: Node) -> list[tuple[Farm, float]]:
    """The farms whose rotors can give inertia, each with the most that it can give now."""
    farms = (farm for farm in node.system.farms if farm.rotor_inertia_s_per_hz > 0)
    return [(f, f.rotor_inertia_s_per_hz * node.available_mw[f.name]) for f in farms]


def give_rotor_inertia(node: Node, farm: Farm, inertia: Any) -> None:
    node.provide(farm.name, inertia=inertia)
    if farm.recovery_gamma > 0:
        node.recovery.append(math.sqrt(farm.recovery_gamma) * inertia)  # (6)


def free_rotor_inertia(node: Node) -> None:
    for farm, most in rotor_farms(node):
        give_rotor_inertia(
            node, farm, _service(node, most, 2 * node.frequency.rocof_limit_hz_per_s)
        )


def battery_inertia(node: Node, battery: Battery) -> Any:
    """A battery that is charging at full power has twice its rating in hand."""
    mw_per_unit = 2 * node.frequency.rocof_limit_hz_per_s
    return _service(node, 2 * battery.power_mw / mw_per_unit, mw_per_unit)


def battery_damping(node: Node, battery: Battery) -> Any:
    mw_per_unit = node.frequency.nadir_limit_hz
    return _service(node, 2 * battery.power_mw / mw_per_unit, mw_per_unit)


def _service(node: Node, most: float, mw_per_unit: float) -> Any:
    amount = node.var(0, most)
    node.prefer_small(amount, most, weight=mw_per_unit)
    return amount


def back_with(node: Node, battery: Battery, inertia: Any = None, damping: Any = None) -> None:
    """Give the services, and hold the power and energy for them and for the output."""
    node.provide(battery.name, inertia=inertia, damping=damping)
    inertia, damping = (0.0 if amount is None else amount for amount in (inertia, damping))
    limits, p = node.frequency, node.p[battery.name]
    rocof, nadir, steady = (
        limits.rocof_limit_hz_per_s,
        limits.nadir_limit_hz,
        limits.steady_state_limit_hz,
    )
    node.add(p + 2 * inertia * rocof + damping * nadir <= battery.power_mw)  # (11)

    event_s, delivery_s = limits.event_duration_s, limits.pfr_delivery_s
    drawn_mws = (  # (13)
        p * event_s
        + damping * (nadir * delivery_s + steady * max(event_s - delivery_s, 0.0))
        + inertia * max(rocof * delivery_s, 2 * nadir)
    )
    # (13) has the frequency settle at once after Td. In truth damping also has to re-accelerate
    # the system's inertia, from at worst the nadir limit.
    drawn_mws += 2 * (nadir - steady) * _most_inertia(node)
    held_mwh = node.soc[battery.name] * battery.energy_mwh * battery.efficiency
    node.add(drawn_mws / _SECONDS_PER_HOUR <= held_mwh)


def _most_inertia(node: Node) -> float:
    """Under any formulation, so that allowing a service never tightens a limit."""
    system, limits = node.system, node.frequency
    stored_mws = sum((unit.inertia_s or 0.0) * unit.base_mva for unit in system.units)
    stored_mws += sum(farm.inertia_max_s * node.online_mw[farm.name] for farm in system.farms)
    batteries = sum(battery.power_mw for battery in system.batteries) / limits.rocof_limit_hz_per_s
    return stored_mws / limits.nominal_hz + sum(most for _, most in rotor_farms(node)) + batteries
