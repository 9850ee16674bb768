"""What a system allows, but its author is unlikely to have meant."""

from collections.abc import Iterator

from ..system.description import System
from ..system.equipment import Unit
from .usability import GRID_STRENGTH_TABLES, inertia_obstacle, strength_obstacle


def system_warnings(system: System) -> list[str]:
    """Plain sentences, each of which names the unit or table and the cause."""
    of_units = [
        f"Unit {unit.name!r} {fault}."
        for unit in system.units
        for faults in (_starting, _stopping, _rising)
        for fault in faults(unit)
    ]
    return [
        *system.reading_warnings,
        *(system.caveats or ()),
        *of_units,
        *_idle_machines(system),
        *_idle_tables(system),
        *_idle_response(system),
        *_other_frequency(system),
    ]


def _idle_machines(system: System) -> Iterator[str]:
    for farm in system.farms:
        if system.profiles and farm.machine and not system.profiles.forecast[farm.profile].all():
            yield (
                f"Farm {farm.name!r} is synchronous, so it gives inertia and strength even at the "
                "times when it has no power available."
            )


def _starting(unit: Unit) -> Iterator[str]:
    limit = unit.startup_limit_mw
    if limit is None or limit >= unit.p_min_mw or (unit.must_run and unit.initial_on):
        return
    cause = f"its startup_limit_mw ({limit:g}) is below its p_min_mw ({unit.p_min_mw:g})"
    if unit.must_run:
        yield f"must run, but is off and can never start: {cause}"
    else:
        yield f"can never start{' again once it stops' if unit.initial_on else ''}: {cause}"


def _stopping(unit: Unit) -> Iterator[str]:
    if unit.must_run:
        return
    limit, least = unit.shutdown_limit_mw, f"its p_min_mw ({unit.p_min_mw:g})"
    initial_mw = unit.initial_p_mw if unit.initial_on else None
    if limit is not None and limit < unit.p_min_mw:
        once = "" if initial_mw is not None else " once it has run for a step"
        yield f"can never stop{once}: its shutdown_limit_mw ({limit:g}) is below {least}"
    elif unit.ramp_down_mw_per_h == 0 and unit.p_max_mw > unit.p_min_mw:
        is_above = initial_mw is not None and initial_mw > unit.p_min_mw
        when = ", as it begins" if is_above else " once it has run"
        yield (
            f"can never stop{when} above {least}: its ramp_down_mw_per_h is 0. "
            "Leave that unset for no limit"
        )


def _rising(unit: Unit) -> Iterator[str]:
    if unit.ramp_up_mw_per_h == 0 and unit.p_max_mw > unit.p_min_mw:
        above = "" if unit.initial_on else f" above its p_min_mw ({unit.p_min_mw:g})"
        yield (
            f"can never raise its output{above}: its ramp_up_mw_per_h is 0. "
            "Leave that unset for no limit"
        )


def _idle_tables(system: System) -> Iterator[str]:
    for table in ("frequency", *GRID_STRENGTH_TABLES):
        if getattr(system, table) is None:
            continue
        if table == "frequency":
            reason = inertia_obstacle(system)
        else:
            reason = strength_obstacle(system) if system.buses else "the system has no buses"
        if reason:
            yield f"The limits in [{table}] can be neither kept nor audited: {reason}."


def _idle_response(system: System) -> Iterator[str]:
    if system.frequency is None or system.frequency.response != "governor":
        return
    if not any(unit.droop_pu and unit.pfr_max_mw for unit in system.units):
        yield 'The response is "governor", but no unit has both a droop_pu and a pfr_max_mw.'


def _other_frequency(system: System) -> Iterator[str]:
    stated, limits = system.source_frequency_hz, system.frequency
    if stated and limits and limits.nominal_hz != stated:
        yield f"frequency.nominal_hz is {limits.nominal_hz:g}, but the source has {stated:g} Hz."
