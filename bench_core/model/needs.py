"""What a formulation can declare that it needs."""

from collections.abc import Callable, Sequence
from operator import attrgetter

from ..errors import NotApplicable
from ..system.description import System
from .formulation import Formulation

REACTIVE_BALANCE = "reactive_balance"
"""Where a formulation provides this, the base model gives each machine a reactive output."""

COPPER_PLATE = "copper_plate"
"""Provided by a network in which all output and shed load sum to the load."""

_TABLES = ("frequency", "gscr", "voltage_stability", "fault", "equilibrium")
_SYSTEM_DATA: dict[str, tuple[str, Callable[[System], object]]] = {
    **{table: (f"a [{table}] table", attrgetter(table)) for table in _TABLES},
    "network": ("buses and branches", lambda system: system.branches),
    "batteries": ("a battery", attrgetter("batteries")),
    "switchable_farms": (
        "a farm whose control is switchable",
        lambda system: any(farm.control == "switchable" for farm in system.farms),
    ),
}


def provided_by(formulations: Sequence[Formulation]) -> frozenset[str]:
    return frozenset(feature for chosen in formulations for feature in chosen.provides)


def check_needs(system: System, formulations: Sequence[Formulation]) -> None:
    provided = provided_by(formulations)
    for chosen in formulations:
        for need in chosen.needs:
            who = f"{chosen.family}={chosen.name}"
            if need in _SYSTEM_DATA:
                what, present = _SYSTEM_DATA[need]
                if not present(system):
                    raise NotApplicable(f"{who} needs {what}, which the system lacks")
            elif need not in provided:
                raise NotApplicable(f"{who} needs {need!r}, which no chosen formulation provides")
