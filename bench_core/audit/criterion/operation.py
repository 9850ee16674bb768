"""What a criterion receives: the system, the tree, and the schedule as arrays."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...base.errors import NotApplicable
from ...physics.arrays import Flags, Floats
from ...physics.grid import Grid
from ...scenarios.sizes import gross_load_mw, peak_mw
from ...scenarios.tree import Tree
from ...system.contingencies import common_loss
from ...system.description import System
from ...system.limits import Frequency
from .events import Events, Services, deficit_mw


class NotRecorded(NotApplicable, LookupError):
    """A criterion asked for a variable that the schedule lacks, so it is not assessed."""


@dataclass(frozen=True, eq=False)
class Dispatch:
    """The rows of units.csv for one kind of equipment. Each array is node by unit.

    Nodes follow the tree and units follow the system. Only `q_mvar` and `soc` can hold NaN.
    A farm's inertia is what it gives beyond that of a synchronous machine.
    """

    names: tuple[str, ...]
    on: Floats
    p_mw: Floats
    q_mvar: Floats
    pfr_mw: Floats
    spinning_mw: Floats
    gfm_share: Floats
    inertia_mws_per_hz: Floats
    damping_mw_per_hz: Floats
    soc: Floats
    variables: Mapping[str, Floats] = field(default_factory=dict)

    def recorded(self, name: str, default: float | None = None) -> Floats:
        """What a formulation recorded by unit. Where it did not: `default`, or no assessment."""
        return _recorded(self.variables, name, default, self.p_mw.shape)

    @cached_property
    def online(self) -> Flags:
        """`on`, rounded."""
        return self.on > 0.5


@dataclass(frozen=True, eq=False)
class Claims:
    """What the schedule says of the tree and of itself: to be checked, never relied on."""

    parents: tuple[str, ...]
    load_mw: Floats
    probability: Floats
    cost: float | None
    hours_after_tree: Floats
    duration_h: Floats
    totals: Mapping[str, Floats]
    """By column of nodes.csv. NaN, here and around, is a figure that was not given."""
    machine_inertia: Floats


@dataclass(frozen=True, eq=False)
class Flows:
    """buses.csv and branches.csv, node by bus or by branch. What a model lacks is NaN."""

    shed_mw: Floats
    voltage_pu: Floats
    angle_deg: Floats
    p_from_mw: Floats
    q_from_mvar: Floats
    p_to_mw: Floats
    q_to_mvar: Floats

    @property
    def is_ac(self) -> bool:
        return not np.isnan(self.voltage_pu).all()


@dataclass(frozen=True, eq=False)
class Operation:
    """Arrays are by node, or node by unit. Load, availability and time come from the tree."""

    system: System
    tree: Tree
    machines: Dispatch
    farms: Dispatch
    batteries: Dispatch
    imports: Dispatch
    shed_mw: Floats
    nonessential_shed_mw: Floats
    claims: Claims
    flows: Flows | None = None
    variables: Mapping[str, Floats] = field(default_factory=dict)
    added_costs: Mapping[str, Floats] = field(default_factory=dict)
    """Per hour, by part. Each is node by equipment, with a last column for the rest."""

    def recorded(self, name: str, default: float | None = None) -> Floats:
        """What a formulation recorded by node. Where it did not: `default`, or no assessment."""
        return _recorded(self.variables, name, default, self.shed_mw.shape)

    def of_all(self, column: str) -> Floats:
        """A column of units.csv, node by `system.equipment`."""
        kinds = (self.machines, self.farms, self.batteries, self.imports)
        return np.hstack([getattr(kind, column) for kind in kinds])

    @cached_property
    def load_mw(self) -> Floats:
        return field_array(self.tree.nodes, "load_mw")

    @cached_property
    def sheddable_mw(self) -> Floats:
        return np.array([gross_load_mw(self.system, node) for node in self.tree.nodes])

    @cached_property
    def peak_mw(self) -> float:
        return peak_mw(self.system, self.tree)

    @cached_property
    def probability(self) -> Floats:
        return field_array(self.tree.nodes, "probability")

    @cached_property
    def duration_h(self) -> Floats:
        return field_array(self.tree.nodes, "duration_h")

    @cached_property
    def weight_h(self) -> Floats:
        """The expected hours that each node stands for."""
        return self.probability * self.duration_h

    @cached_property
    def availability(self) -> Floats:
        names = self.farms.names
        return np.array([[node.availability[name] for name in names] for node in self.tree.nodes])

    @cached_property
    def available_mw(self) -> Floats:
        return self.availability * self.farm_field("rating_mw")

    @cached_property
    def online_capacity_mw(self) -> Floats:
        online = np.minimum(1.0, self.availability / self.system.full_online_availability)
        return online * self.farm_field("rating_mw") * (1 - self.farm_field("is_synchronous"))

    @cached_property
    def gfm_capacity_mw(self) -> Floats:
        return np.clip(self.farms.gfm_share, 0.0, 1.0) * self.online_capacity_mw

    @cached_property
    def gfl_share(self) -> Floats:
        has_inverters = 1 - self.farm_field("is_synchronous")
        return has_inverters * (1 - np.clip(self.farms.gfm_share, 0.0, 1.0))

    @cached_property
    def gfl_output_mw(self) -> Floats:
        """A schedule does not divide a farm's output between its parts: this is the worst case."""
        return np.minimum(self.farms.p_mw, self.gfl_share * self.available_mw)

    @cached_property
    def grid(self) -> Grid:
        """The intact network. Without one, the criterion that asks is not assessed."""
        return Grid.of(self.system)

    @property
    def frequency(self) -> Frequency:
        """The system's limits. Without them, the criterion that asks is not assessed."""
        if self.system.frequency is None:
            raise NotApplicable("the system has no [frequency] table")
        return self.system.frequency

    @property
    def events(self) -> Events:
        """Every node's frequency events. Without the data, the criterion is not assessed."""
        lacking = [u.name for u in self.system.units if u.inertia_s is None and u.base_mva]
        if self.frequency and lacking:
            raise NotApplicable(f"unit {lacking[0]!r} has no inertia_s")
        return self.events_with_known_inertia

    @cached_property
    def events_with_known_inertia(self) -> Events:
        """The same, in which a machine that has no `inertia_s` gives none."""
        shed_mw = np.clip(self.nonessential_shed_mw, 0.0, self.most_nonessential_mw)
        p_mw = self.of_all("p_mw")
        return Events.of(self.system, p_mw, self.services, self.load_damping, shed_mw, self.peak_mw)

    @cached_property
    def common_loss_mw(self) -> Floats | None:
        common = common_loss(self.system)
        return deficit_mw(self.system, common, self.of_all("p_mw")) if common else None

    @cached_property
    def most_nonessential_mw(self) -> Floats:
        """The load that may be dropped after a loss."""
        if self.system.frequency is None:
            return np.zeros(len(self.load_mw))
        most_mw = self.frequency.nonessential_share * np.maximum(self.load_mw - self.shed_mw, 0.0)
        if self.common_loss_mw is not None and not self.system.credible_losses:
            most_mw = np.minimum(most_mw, self.common_loss_mw)
        return np.maximum(most_mw, 0.0)

    @cached_property
    def load_damping(self) -> Floats:
        return self.frequency.load_damping_per_hz * np.maximum(self.load_mw, 0.0)

    @cached_property
    def services(self) -> Services:
        machines, farms, batteries = self.machines, self.farms, self.batteries
        stored_mws = self.machine_field("inertia_s", 0.0) * self.machine_field("base_mva")
        by_machine = machines.online * stored_mws / self.frequency.nominal_hz
        synchronous = self.system.farm_inertias()
        by_farm = farms.inertia_mws_per_hz + [synchronous.get(x, 0.0) for x in farms.names]
        recovered = self.farm_field("recovery_gamma") * farms.inertia_mws_per_hz**2
        none = np.zeros_like(self.imports.p_mw)
        held = [machines.pfr_mw * machines.online, farms.pfr_mw, batteries.pfr_mw, none]
        return Services(
            inertia=np.hstack([by_machine, by_farm, batteries.inertia_mws_per_hz, none]),
            damping=np.hstack([0 * by_machine, -recovered, batteries.damping_mw_per_hz, none]),
            pfr=np.hstack(held) * (built_in_field(self.system.equipment, "pfr_max_mw") > 0),
        )

    def machine_field(self, name: str, default: float = np.nan) -> Floats:
        """One field of every unit of the system, with `default` for None."""
        return field_array(self.system.units, name, default)

    def farm_field(self, name: str, default: float = np.nan) -> Floats:
        """One field of every farm of the system, with `default` for None."""
        return field_array(self.system.farms, name, default)


def _recorded(
    variables: Mapping[str, Floats], name: str, default: float | None, shape: tuple[int, ...]
) -> Floats:
    values = variables.get(name, np.full(shape, np.nan))
    if default is None and (lacking := np.isnan(values)).any():
        if name not in variables:
            raise NotRecorded(f"no formulation recorded {name!r}")
        where = "nodes" if lacking.ndim == 1 else "nodes or units"
        raise NotRecorded(f"{name!r} is not recorded for some {where}, and has no default")
    return np.where(np.isnan(values), default or 0.0, values)


def field_array(records: Iterable[object], name: str, default: float = np.nan) -> Floats:
    values = (getattr(record, name) for record in records)
    return np.array([default if value is None else value for value in values], dtype=float)


def built_in_field(equipment: Iterable[object], name: str) -> Floats:
    """0 for the kinds that lack it, even where a plugin gives them a column of that name."""
    return np.array([vars(item).get(name, 0.0) for item in equipment], dtype=float)
