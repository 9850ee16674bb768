"""One operating point through one frequency event, in ANDES."""

import numpy as np

from ...system.contingencies import Contingency
from ...system.dynamics import Dynamics
from ..points.point import NotSimulated, OperatingPoint
from .andes_grid import AndesGrid, quietly
from .building import build, initialise
from .ending import Collapse, Watch
from .event import Event
from .stepping import Run
from .trace import Trace, read_trace

# Until each time, the step is this share of `time_step_s`. The first swings decide the RoCoF.
_PACE = ((1.0, 0.25), (2.0, 0.5), (20.0, 1.0), (np.inf, 5.0))
_CAREFUL_PACE = 0.25
_NUDGE, _NUDGE_S = 1e-3, 5.0  # Of the load, on and then off.
_INSTANT_S = 1e-6
_PATIENT_S = 3000.0
"""How long an undecided fall is followed, unless the user sets a time. Large grids fall slowly."""


def replay(point: OperatingPoint, contingency: Contingency, shed_mw: float = 0.0) -> Trace:
    """`shed_mw` drops after `shedding_delay_s`. Raises NotSimulated where there is no verdict."""
    with quietly():
        trace, collapse = _attempt(point, contingency, shed_mw, careful=False)
        if collapse and collapse.is_sudden:
            trace, collapse = _attempt(point, contingency, shed_mw, careful=True)
        if collapse and collapse.is_sudden and not _is_stable(point):
            raise NotSimulated("the operating point is unstable even without the event")
    return trace


def _attempt(
    point: OperatingPoint, contingency: Contingency, shed_mw: float, *, careful: bool
) -> tuple[Trace, Collapse | None]:
    grid = build(point)
    event = Event(grid, contingency, shed_mw)
    if not event.tripped and not event.step_mw:
        return _without_run(grid), None
    if not any(part.forms_grid for part in event.left):
        return _without_source(grid, event), None
    initialise(grid)
    run, step_s = Run(grid, event.ramp_to), point.system.dynamics.time_step_s
    if careful:
        run.take_care()
    event.strike()
    collapse = _follow(grid, event, run, step_s * (_CAREFUL_PACE if careful else 1.0))
    kept = np.array(run.time_s) <= (collapse.onset_s if collapse else np.inf)
    trace = read_trace(
        np.array(run.time_s)[kept],
        np.array(run.deviation_hz)[kept],
        np.array(run.bus_cycles)[kept],
        [bus.number for bus in point.system.buses],
        grid.adjustments + ([collapse.cause] if collapse else []),
        collapsed=collapse is not None,
    )
    return trace, collapse


def _follow(grid: AndesGrid, event: Event, run: Run, step_s: float) -> Collapse | None:
    dynamics, watch = grid.point.system.dynamics, Watch(grid, run)
    shed_at_s = event.shed_at_s if event.shed_mw else np.inf
    if shed_at_s > _INSTANT_S:
        run.jump()
    end_s, last_s = dynamics.longest_replay_s, dynamics.longest_replay_s
    if end_s == Dynamics().longest_replay_s:
        last_s = _PATIENT_S
    while (now_s := run.time_s[-1]) < end_s:
        if now_s >= shed_at_s - _INSTANT_S:
            event.shed()
            run.jump()
            shed_at_s = np.inf
        else:
            pace = next(share for until_s, share in _PACE if now_s < until_s)
            run.step(min(pace * step_s, shed_at_s - now_s))
        if collapse := watch.collapse():
            return collapse
        if watch.is_past_nadir():
            break
        if run.time_s[-1] >= end_s and _is_undecided(grid, run):
            end_s = last_s
    else:
        cause = f"stopped after {now_s:.0f} s, with the frequency falling"
        if _is_undecided(grid, run):
            raise NotSimulated(f"{cause} and still within its limit; raise longest_replay_s")
        if run.deviation_hz[-1] == min(run.deviation_hz):
            grid.adjustments.append(cause)
    grid.adjustments += watch.remarks()
    return None


def _is_undecided(grid: AndesGrid, run: Run) -> bool:
    """Whether the frequency is still falling, and has not broken the nadir limit."""
    limits, hz = grid.point.system.frequency, run.deviation_hz
    assert limits is not None
    return hz[-1] == min(hz) and -hz[-1] <= limits.nadir_limit_hz


def _is_stable(point: OperatingPoint) -> bool:
    """Whether it survives a nudge. If not, the cause may be the voltages that we gave it."""
    grid = build(point)
    initialise(grid)
    run = Run(grid)
    watch, nudged = Watch(grid, run), [part for part in grid.parts if part.owner is None]
    try:
        for sign in (1, -1):
            for part in nudged:
                grid.add_power(part, sign * _NUDGE * part.p_mw)
            end_s = run.time_s[-1] + _NUDGE_S
            while run.time_s[-1] < end_s:
                run.step(point.system.dynamics.time_step_s / 2)
                if watch.collapse():
                    return False
    except NotSimulated:
        return False
    return True


def _without_source(grid: AndesGrid, event: Event) -> Trace:
    """AndesGrid-following inverters cannot hold a voltage on their own."""
    cause = "no machine or grid-forming inverter is left"
    if event.loss_mw <= 1e-6 * np.abs(grid.point.load_mva).sum():
        raise NotSimulated(cause)
    return _without_run(grid, cause)


def _without_run(grid: AndesGrid, collapse: str | None = None) -> Trace:
    buses, zero = [bus.number for bus in grid.point.system.buses], np.zeros(1)
    notes = [collapse] if collapse else []
    return read_trace(zero, zero, np.zeros((1, len(buses))), buses, notes, collapsed=bool(collapse))
