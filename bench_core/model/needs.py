"""What a formulation can declare that it needs."""

from collections.abc import Callable, Iterator, Sequence
from operator import attrgetter

from ..base.errors import NotApplicable
from ..physics.response import speed_of
from ..system.description import System
from ..system.network import live_islands
from ..validation.usability import (
    GRID_STRENGTH_TABLES,
    flow_obstacle,
    inertia_obstacle,
    reactive_obstacle,
    strength_obstacle,
)
from .formulation import Formulation
from .nodes.node import REACTIVE_BALANCE

_TABLES = ("frequency", *GRID_STRENGTH_TABLES)
_SYSTEM_DATA: dict[str, tuple[str, Callable[[System], object]]] = {
    **{table: (f"a [{table}] table", attrgetter(table)) for table in _TABLES},
    "network": ("buses and branches", lambda system: system.branches or _is_split(system)),
    "governors": (
        'a unit with a droop_pu and a pfr_max_mw, and response = "governor" in [frequency]',
        lambda system: (
            system.frequency and any(speed_of(system, item).governor for item in system.responders)
        ),
    ),
    "batteries": ("a battery", attrgetter("batteries")),
    "switchable_farms": (
        "a farm whose control is switchable",
        lambda system: any(farm.control == "switchable" for farm in system.farms),
    ),
}


def _is_split(system: System) -> bool:
    """Whether its units are at buses that nothing joins, which is told as islands."""
    return all(item.bus is not None for item in system.equipment) and len(live_islands(system)) > 1


def provided_by(formulations: Sequence[Formulation]) -> frozenset[str]:
    return frozenset(feature for chosen in formulations for feature in chosen.provides)


def check_needs(system: System, formulations: Sequence[Formulation]) -> None:
    provided = provided_by(formulations)
    for chosen in formulations:
        who = f"{chosen.family}={chosen.name}"
        for need in chosen.needs:
            if need in _SYSTEM_DATA:
                what, present = _SYSTEM_DATA[need]
                if not present(system):
                    raise NotApplicable(f"{who} needs {what}, which the system lacks")
            elif need in system._own and need not in provided:
                if system._own[need] is None:
                    raise NotApplicable(f"{who} needs a [{need}] table, which the system lacks")
            elif need not in provided:
                raise NotApplicable(f"{who} needs {need!r}, which no chosen formulation provides")
        if obstacle := next(filter(None, _obstacles(system, chosen)), None):
            raise NotApplicable(f"{who} cannot be used: {obstacle}")


def _obstacles(system: System, chosen: Formulation) -> Iterator[str | None]:
    """In the data that the formulation would use."""
    is_ac = REACTIVE_BALANCE in chosen.provides
    if "network" in chosen.needs:
        yield flow_obstacle(system, ac=is_ac)
    if is_ac:
        yield reactive_obstacle(system)
    if "frequency" in chosen.needs:
        yield inertia_obstacle(system)
    if set(GRID_STRENGTH_TABLES).intersection(chosen.needs):
        yield strength_obstacle(system) if system.buses else "the system has no buses"
