"""Moving a grid through time with ANDES's integrators, and keeping what it did."""

from collections.abc import Callable

import numpy as np

from ...physics.arrays import Floats
from ..points.point import NotSimulated
from .andes_grid import AndesGrid

_REST_S = 0.1
_DRIFT_HZ_PER_S = 1e-4
_SHORTEST_STEP_S = 1e-4
_RESIDUAL_PU = 1e-3  # A step that converges leaves about 1e-5.
_DEPRESSED = (0.9, 0.5)
_JUMP_STEPS, _JUMP_STEP_S = 4, 0.005


class Run:
    """Steps an initialised grid. `drive` sets whatever depends on the time, before each step."""

    def __init__(
        self, grid: AndesGrid, drive: Callable[[float], None] = lambda time_s: None
    ) -> None:
        self._grid, self._drive, self._tds = grid, drive, grid.andes.TDS
        self._tds.config.linesearch = 0
        # ANDES would count a step as converged once Newton's method hops between two points.
        self._tds.config.chatter_iter = self._tds.config.max_iter + 1
        self._check_rest()
        self._lowest_share = 1.0
        self.time_s, self.deviation_hz = [0.0], [0.0]
        self.bus_cycles: list[Floats] = [np.zeros(grid.andes.Bus.n)]
        """How far each bus's angle has turned, without its jumps."""

    def step(self, step_s: float) -> None:
        """Take one step, or two halves of it if it does not converge."""
        end_s, angles = self.time_s[-1] + step_s, self._grid.andes.Bus.a.v.copy()
        self._drive(end_s)
        is_shortest, is_smooth = step_s < _SHORTEST_STEP_S, self._solve(end_s, step_s)
        if is_smooth or (is_shortest and self._solve_across_nose(end_s, step_s)):
            self.time_s.append(end_s)
            self._lowest_share = float(self._grid.voltage_shares().min())
            self.deviation_hz.append(self._grid.deviation_hz())
            turned = (self._grid.andes.Bus.a.v - angles) / (2 * np.pi)
            # A jump of phase is no frequency.
            turned = turned if is_smooth else self.deviation_hz[-1] * step_s
            self.bus_cycles.append(self.bus_cycles[-1] + turned)
        elif is_shortest:
            raise NotSimulated(
                f"ANDES does not converge {end_s:.2f} s after the event, with a voltage at "
                f"{self._lowest_share:.0%} of its first value"
            )
        else:
            self.take_care()
            self.step(step_s / 2)
            self.step(step_s / 2)

    def take_care(self) -> None:
        """From here on, Newton's method searches its line and renews every Jacobian."""
        self._tds.config.linesearch = self._tds.config.honest = 1

    def jump(self) -> None:
        """The steps after a sudden change. The trapezoidal rule would ring, so they are Euler's."""
        first = len(self.time_s)
        self._tds.set_method("backeuler")
        for _ in range(_JUMP_STEPS):
            self._tds.last_converged = False  # For a new Jacobian.
            self.step(_JUMP_STEP_S)
        self._tds.set_method("trapezoid")
        # A jump of phase is no frequency.
        for at in range(first, len(self.time_s)):
            turned = self.deviation_hz[at] * (self.time_s[at] - self.time_s[at - 1])
            self.bus_cycles[at] = self.bus_cycles[at - 1] + turned

    def _solve(self, end_s: float, step_s: float) -> bool:
        """ANDES asks only that the last correction is small, so the equations are checked here."""
        tds, dae = self._tds, self._grid.andes.dae
        tds.h, tds.busted = step_s, False
        dae.t[...] = _REST_S + end_s
        if not tds.itm_step():
            return False
        if np.abs(dae.g).max() <= _RESIDUAL_PU:
            return True
        tds.method.restore_state(tds, (tds.x0, tds.y0, tds.f0))
        tds.last_converged = False
        return False

    def _solve_across_nose(self, end_s: float, step_s: float) -> bool:
        """Where its branch of the voltage curve ends, the network's solution is far from the last.

        It falls at the nose, and springs back once loads have recovered to constant power.
        """
        andes, point = self._grid.andes, self._grid.point
        least = point.system.dynamics.collapse_voltage_share
        starts = [share * least * andes.Bus.v.v for share in _DEPRESSED]
        before = self._tds.method.checkpoint_state(self._tds)
        for voltages in (*starts, np.abs(point.voltage_pu)):
            andes.dae.y[andes.Bus.v.a] = voltages
            andes.vars_to_models()
            if self._solve(end_s, step_s) and self._grid.voltage_shares().min() > 0:
                return True
            self._tds.method.restore_state(self._tds, before)
        return False

    def _check_rest(self) -> None:
        if not self._solve(0.0, _REST_S):
            raise NotSimulated("ANDES does not converge before the event")
        drift = abs(self._grid.deviation_hz()) / _REST_S
        if not drift <= _DRIFT_HZ_PER_S:
            raise NotSimulated(f"the frequency drifts by {drift:.2g} Hz/s before the event")
