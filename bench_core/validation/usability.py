"""Why a system cannot serve some formulations and criteria, although it serves the others.

Each `*_obstacle` gives the first reason, with its place and a remedy, or None.
"""

from collections.abc import Iterator
from itertools import chain

from ..system.description import UNMODELLED, System
from ..system.network import live_islands
from ..system.tables import row_label
from .consistency import Locate, place_by_label

GRID_STRENGTH_TABLES = ("gscr", "voltage_stability", "fault", "equilibrium")
_BUSES_SHOWN = 10

_Fault = tuple[str, int, str]
"""A table, the index of a row, and the cause."""


def flow_obstacle(system: System, *, ac: bool) -> str | None:
    """What bars a power flow. Only an AC flow can pass a branch with resistance alone."""
    faults = chain(_islands(system), _shorts(system, ac=ac), _unplaced_load(system))
    return _first(system, faults) or _unmodelled(system, "network")


def reactive_obstacle(system: System) -> str | None:
    return _unmodelled(system, "reactive_power")


def inertia_obstacle(system: System) -> str | None:
    return _first(system, _unset(system, "inertia_s"))


def strength_obstacle(system: System) -> str | None:
    faults = chain(_unset(system, "reactance_pu"), _islands(system), _shorts(system, ac=False))
    return _first(system, faults)


def with_places(system: System, locate: Locate) -> System:
    """Keep the file and line of each row at fault, for whatever is refused on its account."""
    faults = [_islands(system), _shorts(system, ac=False), _unplaced_load(system)]
    if system.frequency:
        faults.append(_unset(system, "inertia_s"))
    if any(getattr(system, table) for table in GRID_STRENGTH_TABLES):
        faults.append(_unset(system, "reactance_pu"))
    places = {_key(system, table, row): locate(table, row) for table, row, _ in chain(*faults)}
    return system.model_copy(update={"places": places})


def _first(system: System, faults: Iterator[_Fault]) -> str | None:
    for table, index, cause in faults:
        key = _key(system, table, index)
        return f"{system.places.get(key, key)}: {cause}"
    return None


def _key(system: System, table: str, index: int) -> str:
    """The row as `--set` names it."""
    key = place_by_label(system, table, index)
    if table != "branches":
        return key
    ends = [{branch.from_bus, branch.to_bus} for branch in system.branches]
    if ends.count(ends[index]) == 1:
        return key
    return f"{key}#{ends[: index + 1].count(ends[index])}"


def _islands(system: System) -> Iterator[_Fault]:
    found = live_islands(system)
    if len(found) > 1:
        smallest = found[-1]
        shown = ", ".join(map(str, sorted(smallest)[:_BUSES_SHOWN]))
        cause = (
            f"the network has {len(found)} islands; no branch joins bus {shown}"
            f"{', ...' if len(smallest) > _BUSES_SHOWN else ''} to the part with bus "
            f"{found[0][0]}; add one, or study each island as a system"
        )
        yield "buses", [bus.number for bus in system.buses].index(smallest[0]), cause


def _shorts(system: System, *, ac: bool) -> Iterator[_Fault]:
    for index, branch in enumerate(system.branches):
        if branch.reactance_pu == 0 and not (ac and branch.resistance_pu):
            remedy = f"--set {_key(system, 'branches', index)}.reactance_pu=0.0001"
            yield "branches", index, f"reactance_pu is 0; give it a small value, as with {remedy}"


def _unplaced_load(system: System) -> Iterator[_Fault]:
    if system.profiles and system.buses and not any(bus.load_mw for bus in system.buses):
        yield "buses", 0, "load_mw is 0 at every bus; give each bus its share of the forecast"


def _unset(system: System, field: str) -> Iterator[_Fault]:
    for index, unit in enumerate(system.units):
        if getattr(unit, field) is None and not unit._is_static:
            yield "units", index, f"unit {row_label(unit)!r} has no {field}; give it a value"


def _unmodelled(system: System, subject: str) -> str | None:
    notes = [item.note for item in system.unmodelled if item.subject == subject]
    if not notes:
        return None
    others = len(system.unmodelled) - 1
    also = f" and {others} more (`stabench export` lists them)" if others else ""
    return f"{notes[0]}; to go on without it{also}, add --set {UNMODELLED}=none"
