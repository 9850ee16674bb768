"""From the forecast and realised tables, of a folder or of an overlay, to `Profiles`."""

from collections.abc import Mapping
from datetime import datetime, tzinfo
from pathlib import Path

import numpy as np

from ..base.errors import InputError
from ..files.headers import column_key
from ..files.table import Table, read_table
from ..files.times import UNDATED_START
from ..system.description import System
from ..system.profile_columns import FIXED_COLUMNS, TIME, named_columns
from ..system.profiles import LOAD, SPINNING_RESERVE, Profiles, Series

PROFILE_TABLES = ("forecast", "realised")


def profile_tables(
    files: Mapping[str, Path], system: System, code_page: str | None
) -> dict[str, Table]:
    """Read whichever of the two are among `files`."""
    expected = [*FIXED_COLUMNS, *named_columns(system)]
    parts = [part for part in PROFILE_TABLES if part in files]
    return {part: read_table(files[part], expected, code_page=code_page) for part in parts}


def folder_profiles(forecast: Table, realised: Table | None, system: System) -> Profiles:
    """The series are keyed as the system's rows spell them, whatever the header's case."""
    named = [name for name in named_columns(system) if column_key(name) not in FIXED_COLUMNS]
    _check_columns(forecast, [], [*FIXED_COLUMNS, *named])
    columns = [LOAD, *(name for name in (SPINNING_RESERVE, *named) if name in forecast)]
    times = _times(forecast, system, None)
    if realised is not None:
        realised.check_columns([TIME, *columns])
        own = _times(realised, system, times[0].tzinfo)
        spans = [f"from {each[0]} to {each[-1]} in {len(each)} rows" for each in (own, times)]
        _require_same_span(realised, *spans)
    series = _series(forecast, columns)
    return _profiles(times, series, None if realised is None else _series(realised, columns))


def overlaid_profiles(
    system: System, tables: Mapping[str, Table], overlay: Path, drops_realised: bool
) -> Profiles | None:
    """A table on the base's times adds or replaces columns. On others it replaces them all."""
    base, named = system.profiles, named_columns(system)
    if "forecast" in tables:
        given = _read(tables["forecast"], system, base)
        if base is None and system.buses:
            steady = np.full(len(tables["forecast"]), sum(b.load_mw for b in system.buses))
            base = Profiles(given.start, given.step, {LOAD: steady}, zone=given.zone)
        elif base is None or _span(base) != _span(given):
            _require_all(tables["forecast"], named, base)
            base = given
        forecast = {**base.forecast, **given.forecast}
        changed = list(given.forecast)
    elif base is None:
        if tables:
            raise InputError(f"{overlay}: realised: the system has no forecast")
        return None
    else:
        forecast, changed = dict(base.forecast), []

    realised = None if drops_realised else base.realised
    if "realised" in tables:
        given = _read(tables["realised"], system, base)
        _require_same_span(tables["realised"], _span(given), _span(base))
        if spare := given.forecast.keys() - forecast.keys():
            raise InputError(f"{tables['realised'].path}: {min(spare)}: not in the forecast")
        realised = {**(realised or {}), **given.forecast}
        changed = [column for column in changed if column not in given.forecast]
    if realised is not None and changed:
        raise InputError(
            f"{overlay}: realised: the forecast gives {changed[0]!r}, so name a table with "
            "its realised values, or write realised = false to go without any"
        )
    return Profiles(base.start, base.step, forecast, realised, base.zone)


def _read(table: Table, system: System, base: Profiles | None) -> Profiles:
    """The columns that an overlay's table has, as a forecast on the clock of `base`."""
    known = [*FIXED_COLUMNS[1:], *named_columns(system)]
    _check_columns(table, [TIME], known)
    times = _times(table, system, base.zone if base else None)
    columns = [column for column in known if column in table and column_key(column) != TIME]
    if not columns:
        raise InputError(f"{table.place()}: there is no column besides {TIME}")
    return _profiles(times, _series(table, columns))


def _check_columns(table: Table, required: list[str], optional: list[str]) -> None:
    try:
        table.check_columns(required, optional)
    except InputError as error:
        raise InputError(f"{error} An availability column must be some farm's profile.") from None


def _times(table: Table, system: System, zone: tzinfo | None) -> list[datetime]:
    """Times with a UTC offset are moved to `zone`, if there is one.

    Numbered hours begin with the system's profiles, or else at its default start.
    """
    first_hour = system.profiles.start if system.profiles else system.default_start
    times = table.times(TIME, evenly_spaced=True, first_hour=first_hour or UNDATED_START)
    if len(times) < 2:
        raise InputError(f"{table.path}: {TIME}: at least two rows are needed to give the step")
    return [time.astimezone(zone) for time in times] if zone and times[0].tzinfo else times


def _series(table: Table, columns: list[str]) -> Series:
    series = {name: table.numbers(name, share=name not in FIXED_COLUMNS) for name in columns}
    for values in series.values():
        values.flags.writeable = False
    return series


def _profiles(times: list[datetime], forecast: Series, realised: Series | None = None) -> Profiles:
    start, step = times[0].replace(tzinfo=None), times[1] - times[0]
    return Profiles(start, step, forecast, realised, times[0].tzinfo)


def _require_same_span(realised: Table, span: str, of_forecast: str) -> None:
    if span != of_forecast:
        cause = f"runs {span}, but the forecast runs {of_forecast}"
        raise InputError(f"{realised.path}: {TIME}: {cause}")


def _require_all(table: Table, named: list[str], base: Profiles | None) -> None:
    for column in (LOAD, *named, *(base.forecast.keys() & FIXED_COLUMNS if base else ())):
        if column not in table:
            reason = f", and the system's own profiles run {_span(base)}" if base else ""
            raise InputError(f"{table.place()}: the column {column!r} is missing{reason}")


def _span(profiles: Profiles) -> str:
    rows = len(next(iter(profiles.forecast.values())))
    return f"from {profiles.start} in {rows} steps of {profiles.step}"
