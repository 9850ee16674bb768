"""What a contingency does to the grid: the loss, the ramps that it starts, and the shedding."""

from ...system.contingencies import Contingency
from ..points.point import NotSimulated
from .andes_grid import AndesGrid, Part


class Event:
    """A contingency as it acts on one grid. Times are from the loss."""

    def __init__(self, grid: AndesGrid, contingency: Contingency, shed_mw: float) -> None:
        system = grid.point.system
        assert system.frequency is not None
        self._grid, self.step_mw = grid, contingency.step_mw
        self._step_bus = contingency.bus if self.step_mw else None
        self.tripped = [part for part in grid.parts if part.owner in contingency.lost]
        self.loss_mw = self.step_mw + sum(part.p_mw for part in self.tripped)
        self.shed_mw = max(min(shed_mw, self.loss_mw), 0.0)
        self.shed_at_s = system.frequency.shedding_delay_s
        self.left = [part for part in grid.parts if part not in self.tripped]
        self._loads = [part for part in grid.parts if part.owner is None]
        self._delivered_mw = {part: 0.0 for part in self.left if part.ramp_mw}
        if self._step_bus is not None and all(x.bus != self._step_bus for x in self._loads):
            raise NotSimulated(f"step_bus ({self._step_bus}) is not a bus of the system")
        if any(link.name not in contingency.lost for link in system.imports):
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
