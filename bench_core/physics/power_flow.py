"""A system's AC network, and its power flow by PYPOWER's Newton-Raphson method."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..system.description import System
from .arrays import Flags, Floats, Positions

Complexes = NDArray[np.complex128]


def bus_positions(system: System, numbers: Iterable[int | None]) -> Positions:
    """The place in `system.buses` of each of these bus numbers."""
    position: dict[int | None, int] = {bus.number: index for index, bus in enumerate(system.buses)}
    return np.array([position[number] for number in numbers], dtype=np.intp)


def branch_ends(system: System) -> tuple[Positions, Positions]:
    """The place in `system.buses` of each branch's from bus, and of its to bus."""
    return (
        bus_positions(system, (branch.from_bus for branch in system.branches)),
        bus_positions(system, (branch.to_bus for branch in system.branches)),
    )


@dataclass(frozen=True, eq=False)
class AcNetwork:
    """Arrays follow `system.buses` and `system.branches`. Powers are in MVA."""

    base_mva: float
    start: Positions
    end: Positions
    bus_admittance: Any
    from_admittance: Any
    to_admittance: Any

    @classmethod
    def of(cls, system: System) -> Self:
        from pypower import idx_brch, idx_bus
        from pypower.makeYbus import makeYbus

        buses, branches = np.zeros((len(system.buses), 13)), np.zeros((len(system.branches), 13))
        buses[:, [idx_bus.BUS_I, idx_bus.GS, idx_bus.BS]] = [
            (index, bus.shunt_mw, bus.shunt_mvar) for index, bus in enumerate(system.buses)
        ]
        start, end = branch_ends(system)
        branches[:, idx_brch.F_BUS], branches[:, idx_brch.T_BUS] = start, end
        branches[:, idx_brch.BR_STATUS] = 1
        branches[:, [idx_brch.BR_R, idx_brch.BR_X, idx_brch.BR_B, idx_brch.TAP, idx_brch.SHIFT]] = [
            (b.resistance_pu, b.reactance_pu, b.charging_pu, b.tap_ratio, b.phase_shift_deg)
            for b in system.branches
        ]
        return cls(system.base_mva, start, end, *makeYbus(system.base_mva, buses, branches))

    def solve(
        self, injection_mva: Complexes, voltage_pu: Floats, regulated: Flags, slack: int
    ) -> Complexes | None:
        """Bus voltages, or None if it does not converge. `regulated` buses keep `voltage_pu`."""
        from pypower.newtonpf import newtonpf
        from pypower.ppoption import ppoption

        others = np.arange(len(voltage_pu)) != slack
        # The usual tolerance assumes a base that is not far above the load.
        tolerance = 1e-8 * min(np.abs(injection_mva).sum() / self.base_mva or 1.0, 1.0)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # A singular Jacobian is an answer, not a fault.
            voltage, converged, _ = newtonpf(
                self.bus_admittance,
                injection_mva / self.base_mva,
                voltage_pu.astype(complex),
                np.array([slack]),
                np.flatnonzero(regulated & others),
                np.flatnonzero(~regulated & others),
                ppoption(VERBOSE=0, PF_MAX_IT=30, PF_TOL=tolerance),
            )
        return voltage if converged else None

    def injections(self, voltage: Complexes) -> Complexes:
        return self.base_mva * voltage * np.conj(self.bus_admittance @ voltage)

    def flows(self, voltage: Complexes) -> tuple[Complexes, Complexes]:
        """The power into each branch at its from end, and at its to end."""
        return (
            self.base_mva * voltage[self.start] * np.conj(self.from_admittance @ voltage),
            self.base_mva * voltage[self.end] * np.conj(self.to_admittance @ voltage),
        )
