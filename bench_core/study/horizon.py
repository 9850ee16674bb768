"""The tree of an experiment, and for a rolling one its lengths in steps."""

import math
from datetime import datetime
from pathlib import Path

from ..base.errors import InputError
from ..scenarios.quantiles import profile_path, quantile_tree, quantile_weights
from ..scenarios.tree import Tree, default_start, default_step_h
from ..scenarios.tree_file import read_tree
from ..system.description import System
from .case import Rolling
from .definition import Experiment

_LOOK_AHEAD_H = 24.0
_WARM_UP_H = 24.0


def make_horizon(
    system: System, experiment: Experiment, start: datetime | None
) -> tuple[Tree, Rolling | None]:
    if experiment.tree is not None:
        return read_tree(Path(experiment.tree), system, start), None
    step_h = experiment.step_minutes / 60 if experiment.step_minutes else default_step_h(system)
    steps = _steps("hours", experiment.hours or system.default_hours, step_h)
    quantiles = tuple(sorted(experiment.quantiles or (0.5,)))
    quantile_weights(quantiles)
    realised = experiment.rolling or experiment.perfect_foresight
    try:
        if realised and system.profiles is None:
            raise InputError("the system has no realised profiles")
        start = system.on_clock(start) if start else default_start(system)
        path = profile_path(system, start, steps, step_h, realised=realised)
    except InputError as error:
        raise InputError(f"{system.name}: {error}") from None
    if not experiment.rolling:
        return quantile_tree(system, path, quantiles), None

    look_ahead = _steps("look-ahead", experiment.look_ahead or _LOOK_AHEAD_H, step_h)
    apply = experiment.apply_steps or 1
    if apply > look_ahead:
        raise InputError(f"apply-steps ({apply}) is more than the look-ahead's {look_ahead} steps")
    warm_up_h = experiment.warm_up
    if warm_up_h is None:
        warm_up_h = _WARM_UP_H if experiment.split else 0.0
    rolling = Rolling(
        look_ahead=look_ahead,
        apply=apply,
        quantiles=quantiles,
        perfect_foresight=experiment.perfect_foresight,
        shrinking=experiment.shrinking,
        part=_steps("split", experiment.split, step_h) if experiment.split else steps,
        warm_up=_steps("warm-up", warm_up_h, step_h),
    )
    return Tree(tuple(path)), rolling


def _steps(option: str, hours: float, step_h: float) -> int:
    steps = round(hours / step_h)
    if not math.isclose(steps * step_h, hours):
        raise InputError(f"{option}: {hours:g} h is not a whole number of steps of {step_h:g} h")
    return steps
