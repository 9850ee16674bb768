"""A system's network, reduced once to the buses that carry equipment."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import NotApplicable
from ..system.contingencies import Contingency
from ..system.description import System
from ..system.equipment import Unit
from ..system.network import without_empty_islands
from ..validation.usability import strength_obstacle
from .arrays import Flags, Floats, Positions
from .impedance import gscr, impedance, kron_reduce, laplacian
from .power_flow import branch_ends

POINTS_PER_BATCH = 2048
"""Each point takes a matrix, and a fit has tens of thousands of points."""


@dataclass(frozen=True, eq=False)
class Grid:
    """Matrices are per unit on `base_mva`.

    The last axis of `on` follows `system.units`, and that of `gfm_capacity_mw` and `gfl_mw`
    follows `system.farms`. Leading axes broadcast. A synchronous farm is part of the network: its
    machine is in `laplacian`, and its entries of those two arguments do not count.
    """

    base_mva: float
    buses: tuple[int, ...]
    """The bus number at each position."""
    laplacian: Floats
    unit_position: Positions
    farm_position: Positions
    unit_shunt: Floats
    """What each unit adds at its bus when it is on."""
    farm_shunt_per_mw: Floats
    """What each farm adds at its bus per MW of grid-forming capacity online."""
    has_inverters: Flags
    """By farm."""
    standing_shunt: Floats
    """What the synchronous farms have added to the diagonal of `laplacian`."""

    @staticmethod
    def missing(system: System) -> str | None:
        """Why the system has no grid, or None where it has one."""
        if not system.buses:
            return "the system has no network"
        if system.imports:
            return "the strength of the grid behind an import is not known"
        numbers = {bus.number for bus in system.buses}
        for item in system.equipment:
            if item.bus not in numbers:
                return f"{item.name!r} is not at a bus of the network"
        return strength_obstacle(system)

    @classmethod
    def of(
        cls, system: System, also_keep: Iterable[int] = (), *, after: Contingency | None = None
    ) -> Self:
        """The intact grid, or that `after` a contingency, in which what is lost counts for nothing.

        `also_keep` names buses to keep although they carry no equipment.
        """
        if reason := cls.missing(system):
            raise NotApplicable(reason)
        system = without_empty_islands(system)
        unit_buses = [unit.bus for unit in system.units]
        farm_buses = [farm.bus for farm in system.farms]
        wanted = {*unit_buses, *farm_buses, *also_keep}
        row = {bus.number: index for index, bus in enumerate(system.buses)}
        kept = tuple(number for number in row if number in wanted)
        position: dict[int | None, int] = {number: index for index, number in enumerate(kept)}
        reactances_pu = [branch.reactance_pu for branch in system.branches]
        whole = laplacian(len(row), *branch_ends(system), reactances_pu)
        # To price strength, a little of it is added at every bus. It comes with the system,
        # since that is all that a formulation gives when it asks for the grid.
        free_mva = system._free_strength_mva() if system._free_strength_mva else {}
        whole += np.diag([free_mva.get(number, 0.0) / system.base_mva for number in row])
        reduced = kron_reduce(whole, [row[number] for number in kept])
        standing = reduced.sum(axis=1) if free_mva else np.zeros(len(kept))
        # The rows sum to zero. Rounding must not leave a shunt, which would act as a source.
        reduced -= np.diag(reduced.sum(axis=1))
        lost = after.lost if after else ()
        unit_mva = [short_circuit_mva(unit) * (unit.name not in lost) for unit in system.units]
        farm_pu = [1 / (farm.reactance_pu or np.inf) for farm in system.farms]
        has_inverters = np.array(
            [not farm.is_synchronous and farm.name not in lost for farm in system.farms], dtype=bool
        )
        for machine in filter(None, (f.machine for f in system.farms if f.name not in lost)):
            standing[position[machine.bus]] += short_circuit_mva(machine) / system.base_mva
        return cls(
            base_mva=system.base_mva,
            buses=kept,
            laplacian=reduced + np.diag(standing),
            unit_position=np.array([position[bus] for bus in unit_buses], dtype=np.intp),
            farm_position=np.array([position[bus] for bus in farm_buses], dtype=np.intp),
            unit_shunt=np.array(unit_mva) / system.base_mva,
            farm_shunt_per_mw=np.array(farm_pu) * has_inverters / system.base_mva,
            has_inverters=has_inverters,
            standing_shunt=standing,
        )

    def shunts(self, on: ArrayLike, gfm_capacity_mw: ArrayLike) -> Floats:
        """The susceptance of the voltage sources at each position, beyond `laplacian`."""
        at_bus = np.eye(len(self.buses))
        machines = (np.asarray(on) * self.unit_shunt) @ at_bus[self.unit_position]
        farms = (np.asarray(gfm_capacity_mw) * self.farm_shunt_per_mw) @ at_bus[self.farm_position]
        return machines + farms

    def susceptance(self, on: ArrayLike, gfm_capacity_mw: ArrayLike) -> Floats:
        """The matrix B over `buses`, with every voltage source as a shunt. Its inverse is Z."""
        shunts = self.shunts(on, gfm_capacity_mw)
        return self.laplacian + shunts[..., None] * np.eye(len(self.buses))

    def farm_impedance(self, on: ArrayLike, gfm_capacity_mw: ArrayLike) -> Floats:
        """Z between the farms' buses, farm by farm; infinite where no source is online."""
        return self._impedance(self.shunts(on, gfm_capacity_mw), self.farm_position)

    def gscr(self, on: ArrayLike, gfm_capacity_mw: ArrayLike, gfl_mw: ArrayLike) -> Floats:
        """`gfl_mw` is the grid-following capacity or output, whichever is the basis."""
        # Farms at one bus act as one, and a large system has many of them.
        at = np.unique(self.farm_position[self.has_inverters])
        is_at = (self.farm_position[:, None] == at) & self.has_inverters[:, None]
        gfl_pu = np.maximum(np.asarray(gfl_mw, dtype=float), 0.0) / self.base_mva
        weights = np.broadcast_to(gfl_pu, (*gfl_pu.shape[:-1], len(is_at))) @ is_at
        shunts = self.shunts(on, gfm_capacity_mw)
        shape = np.broadcast_shapes(shunts.shape[:-1], weights.shape[:-1])
        if shunts.shape[:-1] != shape or len(shape) != 1 or shape[0] <= POINTS_PER_BATCH:
            return gscr(self._impedance(shunts, at), weights)
        cuts = range(POINTS_PER_BATCH, shape[0], POINTS_PER_BATCH)
        weights = np.broadcast_to(weights, (*shape, len(at)))
        batches = zip(np.split(shunts, cuts), np.split(weights, cuts), strict=True)
        return np.concatenate([gscr(self._impedance(some, at), w) for some, w in batches])

    def _impedance(self, shunts: Floats, at: Positions) -> Floats:
        branches = self.laplacian - np.diag(self.standing_shunt)
        return impedance(branches, shunts + self.standing_shunt, at)


def short_circuit_mva(machine: Unit) -> float:
    return machine.base_mva / (machine.reactance_pu or np.inf)
