"""The `gscr` criterion: small-signal stability of grid-following inverters, by grid strength."""

import numpy as np

from ..physics.grid import Grid
from .criterion import Assessment, Criterion
from .operation import Operation


def _missing(operation: Operation) -> str | None:
    if operation.system.gscr is None:
        return "the system has no [gscr] table"
    if not operation.system.farms:
        return "the system has no farms"
    return Grid.missing(operation.system)


def _assess(operation: Operation) -> Assessment:
    settings = operation.system.gscr
    assert settings is not None
    if settings.basis == "capacity":
        gfl_mw = operation.gfl_share * operation.online_capacity_mw
    else:
        # A schedule does not divide a farm's output between its parts: take the worst case.
        gfl_mw = np.minimum(operation.farms.p_mw, operation.gfl_share * operation.available_mw)
    grid = Grid.of(operation.system)
    ratio = grid.gscr(operation.machines.online, operation.gfm_capacity_mw, gfl_mw)
    return Assessment.at_least(ratio, settings.limit)


GSCR = Criterion(
    name="gscr",
    unit="p.u.",
    summary="The generalised short-circuit ratio at the grid-following inverters",
    assess=_assess,
    missing=_missing,
)
