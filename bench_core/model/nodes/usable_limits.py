"""How much of each limit a schedule could use.

Users write 1e6 for "no limit". As a coefficient of a binary that would let a unit run while off,
within the solver's tolerance. So limits enter the model only as far as a schedule could use them.
"""

import math
from dataclasses import dataclass
from typing import Self

from ...scenarios.sizes import gross_load_mw, peak_mw
from ...scenarios.tree import Tree, TreeNode
from ...system.description import System
from ...system.equipment import Battery, Unit

# Where nothing bounds a quantity exactly, such as losses, it may be this many times the demand.
_AMPLE = 10.0


@dataclass(frozen=True, eq=False)
class UsableLimits:
    system: System
    peak_mw: float
    ample_mw: float
    """Far more than any power that is of use, active or reactive."""
    is_lossless: bool
    hours: float

    @classmethod
    def of(cls, system: System, tree: Tree, *, is_lossless: bool) -> Self:
        ample_mw = _AMPLE * _demand_mw(system, tree)
        return cls(system, peak_mw(system, tree), ample_mw, is_lossless, tree.hours)

    def output_mw(self, node: TreeNode) -> float:
        """The most that all equipment together can be putting out."""
        if not self.is_lossless:
            return self.ample_mw
        system = self.system
        taken_mw = sum(max(-unit.p_min_mw, 0.0) for unit in system.units)
        taken_mw += sum(map(self.battery_mw, system.batteries))
        return min(max(node.load_mw + taken_mw, 0.0), self.ample_mw)

    def battery_mw(self, battery: Battery) -> float:
        return min(battery.power_mw, self.ample_mw)

    def response_mw(self) -> float:
        """Ample for the nadir too, which asks the more response the less inertia there is."""
        limits, units = self.system.frequency, self.system.units
        stored_mws = min(filter(None, ((u.inertia_s or 0) * u.base_mva for u in units)), default=0)
        if limits is None or not stored_mws or limits.loss_mw is None:
            return self.ample_mw
        inertia = max(
            stored_mws / limits.nominal_hz, limits.loss_mw / (2 * limits.rocof_limit_hz_per_s)
        )
        product = limits.loss_mw**2 * limits.pfr_delivery_s / (4 * limits.nadir_limit_hz)
        return max(self.ample_mw, 2 * product / inertia)

    def unit(self, unit: Unit) -> Unit:
        """The unit with limits that no schedule can tell from its own."""
        if max(unit.p_max_mw, -unit.p_min_mw, unit.pfr_max_mw) <= self.ample_mw:
            return unit
        pfr_mw = min(unit.pfr_max_mw, self.response_mw()) if self.system.frequency else 0.0
        must_give_mw = max(unit.p_min_mw, unit.initial_p_mw or 0.0, 0.0)
        must_take_mw = min(unit.p_max_mw, unit.initial_p_mw or 0.0, 0.0)
        limits = {
            "p_max_mw": min(unit.p_max_mw, must_give_mw + self.ample_mw + pfr_mw),
            "pfr_max_mw": pfr_mw,
        }
        # Ramps count from the minimum when a unit starts or stops.
        if unit.must_run or (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h) == (None, None):
            limits["p_min_mw"] = max(unit.p_min_mw, must_take_mw - self.ample_mw)
        return unit.model_copy(update=limits)

    def usual_output_mw(self, unit: Unit) -> float:
        """Between an even share of the load and all of it, as far as the unit's limits allow."""
        share_mw = self.peak_mw / math.sqrt(len(self.system.units))
        least_mw = max(unit.p_min_mw, -unit.p_max_mw)
        return min(max(abs(unit.p_min_mw), abs(unit.p_max_mw)), max(share_mw, least_mw))


def _demand_mw(system: System, tree: Tree) -> float:
    """All that could ask for power at one time, or push it into the system."""
    peak = peak_mw(system, tree)
    reserve_mw = max(node.spinning_reserve_mw for node in tree.nodes)
    loss_mw = (system.frequency and system.frequency.loss_mw) or 0.0
    fixed_mva = sum(abs(bus.shunt_mw) + abs(bus.shunt_mvar) for bus in system.buses)
    fixed_mva += system.base_mva * sum(abs(branch.charging_pu) for branch in system.branches)
    if system.branches:
        busiest = max(tree.nodes, key=lambda node: gross_load_mw(system, node))
        loads = system.bus_loads_mva(busiest.load_mw, busiest.time)
        fixed_mva += sum(abs(load.imag) - min(load.real, 0.0) for load in loads)
    forced_mw = sum(max(unit.p_min_mw, -unit.p_max_mw, 0.0) for unit in system.units)
    forced_mw += sum(f.rating_mw for f in system.farms if f.minimum_profile)

    # A store or a dispatchable load can take what it is paid to take, if anything can give it.
    shortest_h = min(node.duration_h for node in tree.nodes)
    takers_mw = sum(max(-unit.p_min_mw, 0.0) for unit in system.units)
    givers_mw = sum(max(unit.p_max_mw, 0.0) for unit in system.units)
    givers_mw += sum(connection.p_max_mw for connection in system.imports)
    givers_mw += sum(farm.rating_mw for farm in system.farms)
    traded_mw = min(takers_mw, givers_mw + sum(b.power_mw for b in system.batteries))
    # A battery may take in one step all that the load or its final charge will ask of it.
    for battery in system.batteries:
        shifted_mwh = (peak + traded_mw + forced_mw) * tree.hours
        shifted_mwh += abs(battery.soc_target - battery.soc_initial) * battery.energy_mwh
        most_mwh = min(shifted_mwh / battery.efficiency, battery.energy_mwh) / battery.efficiency
        fixed_mva += min(battery.power_mw, most_mwh / shortest_h)
    return peak + reserve_mw + loss_mw + fixed_mva + forced_mw + traded_mw
