"""The checks across a system's tables, for a system from any source.

What only some formulations cannot use is no fault here; see `usability`.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..base.errors import InputError, unknown_name
from ..system.contingencies import contingencies
from ..system.description import System
from ..system.profiles import LOAD, SPINNING_RESERVE, Series
from ..system.tables import TABLES, references, row_label

Locate = Callable[[str, int | None], str]
"""Names a place from a part and a row index, or None for the whole part.

The parts are the keys of `TABLES`, `forecast`, `realised`, and `system` for all else.
"""

_NETWORK = ("buses", "branches")
_SHARE_ROUNDING = 1e-3


def check_system(system: System, locate: Locate | None = None) -> None:
    """Raise InputError at the first fault."""
    locate = locate or partial(place_by_label, system)
    if not any(getattr(system, table) for table in TABLES if table not in _NETWORK):
        raise InputError(f"{locate('system', None)}: the system has no units or other equipment")
    _check_unique(system, locate)
    _check_buses(system, locate)
    _check_stability_data(system, locate)
    _check_load(system, locate)
    _check_profiles(system, locate)
    _check_regions(system, locate)


def place_by_label(system: System, part: str, index: int | None) -> str:
    if part == "system":
        return f"system {system.name!r}"
    if index is None:
        return part
    if part in TABLES or system.profiles is None:
        return f"{part}.{row_label(getattr(system, part)[index])}"
    return f"{part} at {system.profiles.start + index * system.profiles.step:%Y-%m-%d %H:%M}"


def _check_unique(system: System, locate: Locate) -> None:
    first: dict[str | int, tuple[str, int]] = {}
    for table, model in TABLES.items():
        field = "number" if table == "buses" else "name"
        if field not in model.model_fields:
            continue
        for index, record in enumerate(getattr(system, table)):
            value = getattr(record, field)
            if first.setdefault(value, (table, index)) != (table, index):
                raise InputError(
                    f"{locate(table, index)}: {field}: duplicate {value!r}, "
                    f"already used at {locate(*first[value])}"
                )


def _check_buses(system: System, locate: Locate) -> None:
    numbers = {bus.number for bus in system.buses}
    for table, index, field, bus in references(system, "bus"):
        if bus is None and field == "bus" and system.branches:
            cause = "a value is required, as the system has branches"
        elif bus is not None and bus not in numbers:
            cause = f"unknown bus {bus}; " + (
                f"it is not in {locate('buses', None)}" if numbers else "the system has no buses"
            )
        else:
            continue
        raise InputError(f"{locate(table, index)}: {field}: {cause}")


def _check_stability_data(system: System, locate: Locate) -> None:
    if system.frequency and not any(x.lost or x.kind == "step" for x in contingencies(system)):
        cause = "a value is required, as the system has no import to lose and no credible_loss"
        raise InputError(f"{locate('system', None)}: frequency.loss_mw: {cause}")
    if system.fault and (unknown := set(system.fault.buses) - {b.number for b in system.buses}):
        raise InputError(f"{locate('system', None)}: fault.buses: unknown bus {min(unknown)}")
    if (bus := system.dynamics.step_bus) not in (None, *(b.number for b in system.buses)):
        raise InputError(f"{locate('system', None)}: dynamics.step_bus: unknown bus {bus}")


def _check_load(system: System, locate: Locate) -> None:
    if system.profiles is not None:
        return
    if not system.buses:
        raise InputError(f"{locate('system', None)}: there is no load; give a forecast or buses")
    takes_power = any(unit.p_min_mw < 0 for unit in system.units)
    if not takes_power and not any(bus.load_mw or bus.shunt_mw for bus in system.buses):
        raise InputError(
            f"{locate('buses', None)}: load_mw: is 0 at every bus and there is no forecast, so "
            "the system has no load"
        )


def _check_profiles(system: System, locate: Locate) -> None:
    profiles = system.profiles
    available = set(profiles.forecast if profiles else ()) - {LOAD, SPINNING_RESERVE}
    for table, index, field, column in references(system, "profile"):
        if column is not None and column not in available:
            cause = unknown_name("availability column", column, available)
            cause = f"not in {locate('forecast', None)}: {cause}"
            if profiles is None:
                cause = f"names the column {column!r}, but the system has no forecast"
            raise InputError(f"{locate(table, index)}: {field}: {cause}")
    if profiles is None:
        return
    for part, series in (("forecast", profiles.forecast), ("realised", profiles.realised)):
        if series is None:
            continue
        for column in (LOAD, *profiles.forecast):
            if column not in series:
                raise InputError(f"{locate(part, None)}: the column {column!r} is missing")
            if len(series[column]) != len(profiles.forecast[LOAD]):
                raise InputError(f"{locate(part, None)}: {column}: not as long as the forecast")
        _check_series(system, series, partial(locate, part))
    try:
        start = system.on_clock(system.default_start or profiles.start)
    except InputError as error:
        raise InputError(f"{locate('system', None)}: default_start: {error}") from None
    if not profiles.start <= start < profiles.end:
        raise InputError(
            f"{locate('system', None)}: default_start: {system.default_start} is outside the "
            f"profiles, which cover {profiles.start} to {profiles.end}"
        )


def _check_regions(system: System, locate: Locate) -> None:
    regions = system.regional_loads_mw()
    if not regions or system.profiles is None:
        return
    for index, bus in enumerate(system.buses):
        if bus.load_profile is None and (bus.load_mw or bus.load_mvar):
            cause = "load_profile: a value is required, as other buses have one"
        elif bus.load_profile and regions[bus.load_profile] <= 0:
            cause = f"load_mw: its sum over the buses of {bus.load_profile!r} should be above 0"
        else:
            continue
        raise InputError(f"{locate('buses', index)}: {cause}")
    total = np.sum([system.profiles.forecast[column] for column in regions], axis=0)
    if (wrong := np.abs(total - 1) > _SHARE_ROUNDING).any():
        index = int(wrong.argmax())
        raise InputError(
            f"{locate('forecast', index)}: {', '.join(regions)}: these shares of the load "
            f"should sum to 1, not {total[index]:.6g}"
        )


def _check_series(system: System, series: Series, locate_row: Callable[[int], str]) -> None:
    for column, values in series.items():
        in_mw = column in (LOAD, SPINNING_RESERVE)
        valid = np.isfinite(values) & ((column == LOAD) | (values >= 0)) & (in_mw | (values <= 1))
        if not valid.all():
            index = int(valid.argmin())
            wanted = "0 or more" if in_mw else "a share of the rating, from 0 to 1"
            wanted = "a finite number" if column == LOAD else wanted
            raise InputError(
                f"{locate_row(index)}: {column}: should be {wanted}, not {values[index]:.15g}"
            )
    for farm in system.farms:
        if farm.minimum_profile:
            minimum, availability = series[farm.minimum_profile], series[farm.profile]
            if (above := minimum > availability).any():
                index = int(above.argmax())
                raise InputError(
                    f"{locate_row(index)}: {farm.minimum_profile}: the minimum of {farm.name!r} "
                    f"({minimum[index]:.15g}) is above {farm.profile} ({availability[index]:.15g})"
                )
