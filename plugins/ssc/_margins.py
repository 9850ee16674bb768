from bench_core.physics.arrays import Floats

from .._grid import grid_of
from .._operating_points import OperatingPoints


def gscr_margins(points: OperatingPoints) -> Floats:
    settings = points.system.gscr
    assert settings is not None
    forming, following = (
        points.in_mw(points.forming),
        points.in_mw(points.following(settings.basis)),
    )
    return grid_of(points.system).gscr(points.on, forming, following) / settings.limit - 1
