"""Transformers as branches.

ANDES's conversion is not used. It drops the second winding's ratio, takes magnetising current for
line charging, and ignores the status, ratings and winding code of three windings.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ...system.equipment import Branch
from ..common.buses import ISOLATED_BUS
from .records import Row

_LEAST_REACTANCE_PU = 1e-5
_WINDING_OUT = {2: 1, 3: 2, 4: 0}
"""By STAT, the index of the one winding that is out of service."""


@dataclass(frozen=True)
class Transformer:
    rows: list[Row]
    buses: Mapping[int, Row]
    base_mva: float

    @property
    def ends(self) -> list[int]:
        return [abs(self.rows[0].whole(end)) for end in "IJK"[: len(self.windings)]]

    @property
    def windings(self) -> list[Row]:
        return self.rows[2:]

    def live_windings(self) -> list[int]:
        """The indices of the windings that can carry power."""
        status = self.rows[0].whole("STAT", range(5))
        live = [
            index
            for index, bus in enumerate(self.ends)
            if index != _WINDING_OUT.get(status) and self.buses[bus]["IDE"] != ISOLATED_BUS
        ]
        return live if len(live) > 1 else []

    def branches(self, star: int) -> Iterator[Branch]:
        """Three windings meet at the new bus `star`."""
        if len(self.windings) == 2:
            # The impedance lies between two ideal transformers, and a branch has only the first.
            second = self._ratio(1)
            impedance = self._impedance("1-2") * second**2
            yield self._branch(0, self.ends[1], impedance, self._ratio(0) / second)
            return
        pairs = [self._impedance(pair) for pair in ("1-2", "2-3", "3-1")]
        for index in self.live_windings():
            impedance = (pairs[index] + pairs[index - 1] - pairs[index - 2]) / 2
            # The pairs often cancel, and a branch cannot do without reactance.
            if abs(impedance.imag) < _LEAST_REACTANCE_PU:
                impedance = complex(impedance.real, _LEAST_REACTANCE_PU)
            yield self._branch(index, star, impedance, self._ratio(index))

    def magnetising_pu(self) -> complex:
        """The admittance at the first winding's bus."""
        first = self.rows[0]
        if first.whole("CM", (1, 2)) == 1:
            return complex(first["MAG1"], first["MAG2"])
        rating = self.rows[1].positive("SBASE1-2", self.base_mva)
        own = _from_loss(first, "MAG1", "MAG2", rating).conjugate()
        return own * rating / self.base_mva / self._nominal_pu(0) ** 2

    def _branch(self, index: int, to_bus: int, impedance: complex, ratio: float) -> Branch:
        winding = self.windings[index]
        return self.rows[0].record(
            Branch,
            from_bus=self.ends[index],
            to_bus=to_bus,
            resistance_pu=impedance.real,
            reactance_pu=impedance.imag,
            rating_mva=winding["RATA"] or None,
            tap_ratio=ratio,
            phase_shift_deg=winding["ANG"],
        )

    def _ratio(self, index: int) -> float:
        """The winding's ratio, per unit of its bus's base voltage."""
        code, winding = self.rows[0].whole("CW", (1, 2, 3)), self.windings[index]
        given = winding.positive("WINDV") if winding.get("WINDV", 0) else None
        if code == 2 and given:
            return given / self._base_kv(index)
        return (given or 1.0) * (self._nominal_pu(index) if code == 3 else 1.0)

    def _nominal_pu(self, index: int) -> float:
        winding = self.windings[index]
        return winding.positive("NOMV") / self._base_kv(index) if winding["NOMV"] else 1.0

    def _base_kv(self, index: int) -> float:
        return self.buses[self.ends[index]].positive("BASKV")

    def _impedance(self, pair: str) -> complex:
        code, row = self.rows[0].whole("CZ", (1, 2, 3)), self.rows[1]
        rating = self.base_mva if code == 1 else row.positive(f"SBASE{pair}", self.base_mva)
        if code == 3:
            return _from_loss(row, f"R{pair}", f"X{pair}", rating) * self.base_mva / rating
        return complex(row[f"R{pair}"], row[f"X{pair}"]) * (self.base_mva / rating)


def _from_loss(row: Row, loss_w: str, magnitude: str, rating_mva: float) -> complex:
    real = row[loss_w] / 1e6 / rating_mva
    if abs(real) > row[magnitude]:
        raise row.error(f"{magnitude}: is below the {real:g} per unit that {loss_w} gives in watts")
    return complex(real, math.sqrt(row[magnitude] ** 2 - real**2))
