"""A three-phase fault, in which inverters give reactive current in step with their voltage drop.

Chu and Teng, Stability Constrained Optimization, (13)-(21), with the coupling between inverters.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..system.description import System
from .arrays import Floats
from .grid import POINTS_PER_BATCH, Grid


@dataclass(frozen=True, eq=False)
class Faults:
    """The faults that a system lists. Limits have an entry per fault, NaN where there is none."""

    grid: Grid
    positions: list[int]
    short_circuit_min_pu: Floats
    voltage_drop_max_pu: Floats
    droop_pu: Floats
    current_limit_pu: Floats

    @classmethod
    def of(cls, system: System, grid: Grid | None = None) -> Self:
        """A `grid` that is given must keep the fault buses."""
        fault = system.fault
        assert fault is not None
        grid = grid or Grid.of(system, fault.buses)
        return cls(
            grid,
            [grid.buses.index(bus) for bus in fault.buses],
            np.resize(fault.short_circuit_min_pu or np.nan, len(fault.buses)),
            np.resize(fault.voltage_drop_max_pu or np.nan, len(fault.buses)),
            np.array([farm.fault_droop_pu for farm in system.farms]) * grid.has_inverters,
            np.array([farm.fault_current_limit_pu or np.inf for farm in system.farms]),
        )

    def solve(self, on: ArrayLike, online_mw: ArrayLike) -> tuple[Floats, Floats]:
        """Currents, point by fault, and voltage drops, point by fault by farm. All per unit."""
        on = np.atleast_2d(on)
        if len(on) > POINTS_PER_BATCH:
            cuts = range(POINTS_PER_BATCH, len(on), POINTS_PER_BATCH)
            online_mw = np.broadcast_to(online_mw, (len(on), len(self.droop_pu)))
            batches = map(self.solve, np.split(on, cuts), np.split(online_mw, cuts))
            currents, drops = zip(*batches, strict=True)
            return np.concatenate(currents), np.concatenate(drops)
        capacity = np.broadcast_to(online_mw, (len(on), len(self.droop_pu))) / self.grid.base_mva
        machines = self.grid.shunts(on, np.zeros(capacity.shape))
        solved = [self._solve_one(at, machines, capacity) for at in self.positions]
        currents, drops = zip(*solved, strict=True)
        return np.stack(currents, axis=1), np.stack(drops, axis=1)

    def _solve_one(self, at: int, machines: Floats, capacity: Floats) -> tuple[Floats, Floats]:
        """Drops only grow as inverters saturate, so each round adds some or is the last."""
        identity = np.eye(len(self.grid.buses))
        at_bus = identity[self.grid.farm_position]
        saturated = np.zeros(capacity.shape, dtype=bool)
        while True:
            shunts = machines + (capacity * self.droop_pu * ~saturated) @ at_bus
            fixed = (capacity * np.where(saturated, self.current_limit_pu, 0.0)) @ at_bus
            matrix, right = self.grid.laplacian + shunts[:, :, None] * identity, -fixed
            faulted_row = matrix[:, at].copy()
            matrix[:, at], right[:, at] = identity[at], 1.0
            drop = np.linalg.solve(matrix, right[:, :, None])[:, :, 0]
            at_farms = drop[:, self.grid.farm_position].astype(np.float64)
            more = ~saturated & (self.droop_pu * at_farms > self.current_limit_pu)
            if not more.any():
                return (faulted_row * drop).sum(axis=1) + fixed[:, at], at_farms
            saturated |= more

    def margins(self, on: ArrayLike, online_mw: ArrayLike) -> tuple[Floats, Floats]:
        """Relative margins on current and on drop, point by fault. Farms offline do not count."""
        currents, drops = self.solve(on, online_mw)
        online = np.atleast_2d((np.asarray(online_mw) > 0) & self.grid.has_inverters)[:, None, :]
        deepest = (drops * online).max(axis=2, initial=0.0)
        return currents / self.short_circuit_min_pu - 1, 1 - deepest / self.voltage_drop_max_pu
