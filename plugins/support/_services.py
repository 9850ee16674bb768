"""What each kind of inverter can give: Chu, Cui and Teng, Software-Defined Microgrids, II."""

import math
from abc import abstractmethod
from typing import Any, ClassVar

from bench_core.physics.response import speed_of
from bench_core.plugin import Battery, Farm, Formulation, Node, System

from .._citations import MICROGRID, VOLTAGE

_SECONDS_PER_HOUR = 3600


class Support(Formulation):
    family = "support"
    stage = "resources"
    needs: ClassVar[tuple[str, ...]] = ("frequency",)
    citations = (MICROGRID, VOLTAGE)

    @abstractmethod
    def give(self, node: Node) -> None:
        """Provide the services."""

    def build(self, node: Node) -> None:
        self.give(node)
        for battery in node.system.batteries:
            hold_for_event(node, battery)


def rotor_farms(node: Node) -> list[tuple[Farm, float]]:
    """The farms whose rotors can give inertia, each with the most that it can give now."""
    farms = (farm for farm in node.system.farms if farm.rotor_inertia_s_per_hz > 0)
    return [(f, f.rotor_inertia_s_per_hz * node.available_mw[f.name]) for f in farms]


def give_rotor_inertia(node: Node, farm: Farm, inertia: Any) -> None:
    recovery = math.sqrt(farm.recovery_gamma) * inertia if farm.recovery_gamma > 0 else None  # (6)
    node.provide(farm.name, inertia=inertia, recovery=recovery)


def free_rotor_inertia(node: Node) -> None:
    for farm, most in rotor_farms(node):
        give_rotor_inertia(
            node, farm, _service(node, most, 2 * node.frequency.rocof_limit_hz_per_s)
        )


def battery_inertia(node: Node, battery: Battery) -> Any:
    """A battery that is charging at full power has twice its rating in hand."""
    limits = node.frequency
    mw_per_unit = 2 * limits.rocof_limit_hz_per_s
    # This much would meet any loss within both limits.
    ample = node.ample_mw * max(1 / mw_per_unit, limits.pfr_delivery_s / limits.nadir_limit_hz)
    return _service(node, min(2 * battery.power_mw / mw_per_unit, ample), mw_per_unit)


def battery_damping(node: Node, battery: Battery) -> Any:
    mw_per_unit = node.frequency.nadir_limit_hz
    ample = node.ample_mw / node.frequency.steady_state_limit_hz
    return _service(node, min(2 * battery.power_mw / mw_per_unit, ample), mw_per_unit)


def _service(node: Node, most: float, mw_per_unit: float) -> Any:
    amount = node.var(0, most)
    node.prefer_small(amount, most, weight=mw_per_unit)
    return amount


def hold_for_event(node: Node, battery: Battery) -> None:
    """Hold the power and energy for the battery's output, and for the services that it gives."""
    inertia = node.virtual_inertia.get(battery.name, 0.0)
    damping = node.virtual_damping.get(battery.name, 0.0)
    limits, p = node.frequency, node.p[battery.name] + node.unit_pfr.get(battery.name, 0.0)
    rocof, nadir = limits.rocof_limit_hz_per_s, limits.nadir_limit_hz
    steady = limits.steady_state_limit_hz
    node.add(p + 2 * inertia * rocof + damping * nadir <= battery.power_mw)  # (11)

    event_s, delivery_s = limits.event_duration_s, _settled_by_s(node.system)
    drawn_mws = (  # (13)
        p * event_s
        + damping * (nadir * delivery_s + steady * max(event_s - delivery_s, 0.0))
        + inertia * max(rocof * delivery_s, 2 * nadir)
    )
    # (13) has the frequency settle at once after Td. In truth damping also has to re-accelerate
    # the system's inertia, from at worst the nadir limit.
    if all(unit.inertia_s is not None or not unit.base_mva for unit in node.system.units):
        drawn_mws += 2 * (nadir - steady) * node.inertia
    held_mwh = node.soc[battery.name] * battery.energy_mwh * battery.efficiency
    node.add(drawn_mws / _SECONDS_PER_HOUR <= held_mwh)


def _settled_by_s(system: System) -> float:
    """Td of (13): when all response is in. A governor takes about three of its time constants."""
    assert system.frequency is not None
    ends_s = (
        3 * (s.governor.governor_time_s + s.governor.reheat_time_s)
        if s.governor
        else s.delay_s + s.delivery_s
        for s in (speed_of(system, item) for item in system.responders)
    )
    return max(ends_s, default=system.frequency.pfr_delivery_s)
