from .._arrays import Floats
from .._grid_strength import grid_of
from .._operating_points import OperatingPoints


def gscr_margins(points: OperatingPoints) -> Floats:
    settings = points.system.gscr
    assert settings is not None
    forming = points.in_mw(points.forming)
    following = points.in_mw(points.following(settings.basis))
    return grid_of(points.system).gscr(points.on, forming, following) / settings.limit - 1
