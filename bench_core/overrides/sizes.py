"""The keys that size equipment as a whole: the wind fleet, and a new synchronous condenser."""

from ..base.errors import InputError
from ..system.description import System
from ..system.equipment import Unit

WIND_CAPACITY = "wind_capacity_mw"
CONDENSER = "condenser_mva"


def with_wind_capacity(system: System, total_mw: float) -> System:
    scalable = {f.name: f.rating_mw for f in system.farms if f.kind == "wind" and f.scalable}
    present_mw = sum(scalable.values())
    if total_mw < 0:
        raise InputError(f"{WIND_CAPACITY}: should be 0 or more, not {total_mw:g}")
    if present_mw == 0:
        raise InputError(f"{WIND_CAPACITY}: the system has no scalable wind farm with a rating")
    farms = tuple(
        farm.model_copy(update={"rating_mw": total_mw * (farm.rating_mw / present_mw)})
        if farm.name in scalable
        else farm
        for farm in system.farms
    )
    return system.model_copy(update={"farms": farms})


def with_condenser(system: System, bus: str, rating_mva: float) -> System:
    """Add a synchronous condenser that is always on. A rating of 0 adds none."""
    if not bus.isdecimal() or rating_mva < 0:
        raise ValueError(f"should have the form {CONDENSER}.BUS=RATING, with a rating of 0 or more")
    if rating_mva == 0:
        return system
    condenser = Unit(
        name=f"SC{bus}",
        bus=int(bus),
        p_max_mw=0,
        rating_mva=rating_mva,
        q_min_mvar=-0.6 * rating_mva,
        q_max_mvar=0.6 * rating_mva,
        inertia_s=0,
        reactance_pu=0.25,
        must_run=True,
        initial_on=True,
    )
    return system.model_copy(update={"units": (*system.units, condenser)})
