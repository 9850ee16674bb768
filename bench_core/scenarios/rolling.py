"""The tree that one step of a rolling simulation sees."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from ..system.description import System
from .quantiles import profile_path, quantile_tree, shifted
from .tree import Tree


def look_ahead_tree(
    system: System,
    start: datetime,
    step_h: float,
    *,
    known: int,
    steps: int,
    quantiles: Sequence[float],
) -> Tree:
    """`known` realised steps, then the forecast, up to `steps` in all or the profiles' end.

    The last realised error of load and wind fades from the forecast as the AR(1) process expects.
    """
    assert system.profiles is not None
    steps = min(steps, int((system.profiles.end - start) / timedelta(hours=step_h)))
    known = min(known, steps)
    realised = profile_path(system, start, known, step_h, realised=True)
    forecast = profile_path(system, start, steps, step_h)
    now, expected = realised[-1], forecast[known - 1]
    wind = [farm.name for farm in system.farms if farm.kind == "wind"]
    path = list(realised)
    for ahead, node in enumerate(forecast[known:], start=1):
        left = system.forecast_error.phi ** (ahead * step_h)
        errors = {f: left * (now.availability[f] - expected.availability[f]) for f in wind}
        path.append(shifted(system, node, left * (now.load_mw - expected.load_mw), errors))
    return quantile_tree(system, path, quantiles, known)
