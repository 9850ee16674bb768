"""What a loss does to the grid: the loss itself, the ramps that it starts, and the shedding."""

from dataclasses import replace

import numpy as np

from ..points.point import Loss, NotSimulated, OperatingPoint
from .network import Grid, Part


def without_failed(point: OperatingPoint, loss: Loss) -> OperatingPoint:
    works = np.array([item.name not in loss.failed for item in point.system.equipment])
    return replace(
        point,
        inertia_mws_per_hz=point.inertia_mws_per_hz * works,
        damping_mw_per_hz=point.damping_mw_per_hz * works,
        pfr_mw=point.pfr_mw * works,
    )


class Event:
    """Times are from the loss."""

    def __init__(self, grid: Grid, loss: Loss) -> None:
        system = grid.point.system
        assert system.frequency is not None
        self._grid, self._step_bus = grid, system.dynamics.step_bus
        imports = [item.name for item in system.imports]
        is_islanding = loss.tripped is None and system.frequency.loss_mw is None
        lost = imports if is_islanding else [loss.tripped] if loss.tripped else []
        self.tripped = [part for part in grid.parts if part.owner in lost]
        self.step_mw = 0.0 if loss.tripped else system.frequency.loss_mw or 0.0
        self.loss_mw = self.step_mw + sum(part.p_mw for part in self.tripped)
        self.shed_mw = max(min(loss.shed_mw, self.loss_mw), 0.0)
        self.shed_at_s = system.frequency.shedding_delay_s
        self.left = [part for part in grid.parts if part not in self.tripped]
        self._loads = [part for part in grid.parts if part.owner is None]
        self._delivered_mw = {part: 0.0 for part in self.left if part.ramp_mw}
        if self._step_bus is not None and all(x.bus != self._step_bus for x in self._loads):
            raise NotSimulated(f"step_bus ({self._step_bus}) is not a bus of the system")
        if imports and not is_islanding:
            grid.adjustments.append("imports held at constant power")

    def strike(self) -> None:
        for part in self.tripped:
            self._grid.connect(part, False)
        if self._step_bus is None:
            self._add_load(self.step_mw)
        else:
            (load,) = (part for part in self._loads if part.bus == self._step_bus)
            self._grid.add_power(load, -self.step_mw)

    def shed(self) -> None:
        self._add_load(-self.shed_mw)

    def ramp_to(self, time_s: float) -> None:
        for part, before_mw in self._delivered_mw.items():
            self._delivered_mw[part] = _delivered_mw(part, time_s)
            self._grid.add_power(part, self._delivered_mw[part] - before_mw)

    def _add_load(self, mw: float) -> None:
        drawing = [part for part in self._loads if part.p_mw < 0]
        total_mw = sum(part.p_mw for part in drawing)
        for part in drawing:
            self._grid.add_power(part, -mw * part.p_mw / total_mw)


def _delivered_mw(part: Part, time_s: float) -> float:
    assert part.speed is not None
    return part.ramp_mw * min(max((time_s - part.speed.delay_s) / part.speed.delivery_s, 0.0), 1.0)
