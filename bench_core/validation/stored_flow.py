"""The solved power flow that a file stores, as a check on how the file was read.

Nothing is solved. The stored voltages give each branch's flow, and each bus should then balance.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..system.description import System
from ..system.network import islands

_JUMPER_PU = 1e-4
"""Up to this impedance, PSS/E takes a branch's two buses as one, and stores one voltage."""
_SOLVER_TOLERANCE_PU = 0.005
_SHARE_OF_FLOW = 0.01
_MOST_DECIMALS = 5
_ENDS = 2
"""One wrong branch upsets this many buses, however small the network."""
_STALE_SHARE = 0.1
_BUSES_SHOWN = 3

_Array = NDArray[Any]


class Balances(NamedTuple):
    """Each array has the buses that can be checked. Those that jumpers join count as one."""

    buses: _Array
    surplus_mva: _Array
    tolerance_mva: _Array
    """What the rounding of the file's figures could explain."""
    generation_mva: _Array
    generates: _Array
    swings: _Array


@dataclass
class StoredFlow:
    """Buses are known by their numbers throughout."""

    voltages: dict[int, tuple[float, float]] = field(default_factory=dict)
    """Each is per unit and in degrees. A transformer's star point has none."""
    generation_mva: dict[int, complex] = field(default_factory=lambda: defaultdict(complex))
    swing_buses: set[int] = field(default_factory=set)
    unchecked: set[int] = field(default_factory=set)
    """Buses with a device that is known to be left out."""

    def warnings(self, system: System, file_name: str) -> tuple[str, ...]:
        """There is none where the flow agrees with `system`, or where it was never solved."""
        angles = {angle for _, angle in self.voltages.values()}
        if not system.branches or len(angles) <= len(self.voltages) / 2:
            return ()
        found = self.balances(system)
        wrong = np.flatnonzero(_disagreeing(found))
        if not wrong.size:
            return ()
        worst = wrong[np.argsort(-np.abs(found.surplus_mva[wrong]))[:_BUSES_SHOWN]]
        shown = "; ".join(
            f"{surplus.real:z,.1f} MW and {surplus.imag:z,.1f} Mvar at bus {bus}"
            for bus, surplus in zip(found.buses[worst], found.surplus_mva[worst], strict=True)
        )
        return (
            f"The power flow stored in {file_name} does not balance at {wrong.size:,} of "
            f"{len(self.voltages):,} buses, as the file is read. Supply less demand is {shown}. "
            "Either the file was changed after it was solved, or it is misread there.",
        )

    def balances(self, system: System) -> Balances:
        numbers = np.array([bus.number for bus in system.buses])
        position = {bus.number: index for index, bus in enumerate(system.buses)}
        generation = np.array([self.generation_mva.get(number, 0j) for number in position])
        with np.errstate(all="ignore"):  # A bus with a figure that is not finite is not judged.
            drawn, tolerance = self._drawn_mva(system, position)

        first = np.arange(len(numbers))
        jumpers = tuple(
            branch
            for branch in system.branches
            if abs(complex(branch.resistance_pu, branch.reactance_pu)) <= _JUMPER_PU
            and branch.to_bus in self.voltages
        )
        for joined in islands(system.model_copy(update={"branches": jumpers})) if jumpers else ():
            first[[position[number] for number in joined]] = position[joined[0]]

        def summed(values: _Array) -> _Array:
            return _sums(first, values, len(numbers))

        def among(buses: Collection[int]) -> _Array:
            return summed(np.isin(numbers, list(buses)))

        kept = among(self.voltages) & ~among(self.unchecked)
        return Balances(
            numbers[kept],
            summed(generation - drawn)[kept],
            summed(tolerance)[kept] + _SOLVER_TOLERANCE_PU * system.base_mva,
            summed(generation)[kept],
            among(self.generation_mva)[kept],
            among(self.swing_buses)[kept],
        )

    def _drawn_mva(self, system: System, position: dict[int, int]) -> tuple[_Array, _Array]:
        """What the loads, shunts and branches take from each bus, and how unsure that is."""
        branches, count = system.branches, len(position)
        start = np.array([position[b.from_bus] for b in branches])
        end = np.array([position[b.to_bus] for b in branches])
        impedance = np.array([complex(b.resistance_pu, b.reactance_pu) for b in branches])
        charging = np.array([0.5j * b.charging_pu for b in branches])
        shift = np.radians([b.phase_shift_deg for b in branches])
        tap = np.array([b.tap_ratio for b in branches]) * np.exp(1j * shift)
        is_star = np.array([number not in self.voltages for number in position])
        magnitude, degrees = np.array([self.voltages.get(n, (0.0, 0.0)) for n in position]).T
        voltage = magnitude * np.exp(1j * np.radians(degrees))
        series = np.where((np.abs(impedance) <= _JUMPER_PU) & ~is_star[end], 0, 1 / impedance)

        # No current leaves a star point, which gives its voltage.
        near = voltage[start] / tap
        voltage[is_star] = (_sums(end, series * near, count) / _sums(end, series, count))[is_star]
        far = voltage[end]
        current = series * (near - far)
        sent = near * np.conj(current + charging * near)
        returned = far * np.conj(charging * far - current)
        flows = _sums(start, sent, count) + _sums(end, returned, count)
        loads = np.array([complex(bus.load_mw, bus.load_mvar) for bus in system.buses])
        shunts = np.array([complex(bus.shunt_mw, -bus.shunt_mvar) for bus in system.buses])

        # A winding is no stiffer than the others of its star, through which its power returns.
        stiffness = np.abs(series)
        others = _sums(end, stiffness, count)[end] - stiffness
        stiffness = np.where(is_star[end], np.minimum(stiffness, others), stiffness)
        of_voltage = stiffness * (_last_digit(magnitude) + np.radians(_last_digit(degrees)))
        of_impedance = np.abs(sent) * (_SHARE_OF_FLOW + stiffness * 10.0**-_MOST_DECIMALS / 2)
        error = system.base_mva * (of_voltage + of_impedance)
        return (
            loads + shunts * magnitude**2 + system.base_mva * flows,
            _sums(start, error, count) + _sums(end, error, count),
        )


def _disagreeing(found: Balances) -> _Array:
    """No bus disagrees where the figures are only a starting point."""
    active = np.abs(found.surplus_mva.real) > found.tolerance_mva
    reactive = np.abs(found.surplus_mva.imag) > found.tolerance_mva
    sources = found.generates | found.swings
    has_dummy_dispatch = _many((active | reactive)[sources], 0.5)
    if has_dummy_dispatch or _many(active | reactive, 0.5) or (active | reactive).all():
        return np.zeros_like(active)
    # Reactive output and a swing bus's power are results, which many files leave stale or at 0.
    if _many(reactive[sources], _STALE_SHARE):
        reactive &= ~sources
    reactive &= ~(sources & (found.generation_mva.imag == 0))
    active &= ~(found.swings & (found.generation_mva.real == 0))
    is_slight = np.abs(found.surplus_mva) < _SHARE_OF_FLOW * np.abs(found.generation_mva).sum()
    return np.asarray((active | reactive) & ~(found.swings & is_slight))


def _many(flags: _Array, share: float) -> bool:
    return bool(flags.sum() > max(_ENDS, share * flags.size))


def _sums(positions: _Array, values: _Array, count: int) -> _Array:
    sums = np.zeros(count, dtype=values.dtype)
    np.add.at(sums, positions, values)
    return sums


def _last_digit(values: _Array) -> float:
    """The step to which the values were rounded."""
    for decimals in range(_MOST_DECIMALS):
        if np.allclose(values.round(decimals), values, rtol=0, atol=1e-9):
            return 10.0**-decimals
    return 10.0**-_MOST_DECIMALS
