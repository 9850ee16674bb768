"""From the forecast and realised tables to `Profiles`."""

from datetime import datetime, tzinfo

from ..base.errors import InputError
from ..files.table import Table, column_key
from ..files.times import UNDATED_START
from ..system.description import System
from ..system.profile_columns import FIXED_COLUMNS, TIME, named_columns
from ..system.profiles import LOAD, SPINNING_RESERVE, Profiles, Series


def read_profiles(forecast: Table, realised: Table | None, system: System) -> Profiles:
    """The series are keyed as the system's rows spell them, whatever the header's case."""
    fixed = {column_key(name) for name in FIXED_COLUMNS}
    named = [name for name in named_columns(system) if column_key(name) not in fixed]
    try:
        forecast.check_columns([], [*FIXED_COLUMNS, *named])
    except InputError as error:
        raise InputError(f"{error} An availability column must be some farm's profile.") from None
    columns = [LOAD, *(name for name in (SPINNING_RESERVE, *named) if name in forecast)]
    times = profile_times(forecast, system)
    if realised is not None:
        realised.check_columns([TIME, *columns])
        own = on_clock_of(profile_times(realised, system), times[0].tzinfo)
        if (span := _span(own)) != _span(times):
            raise InputError(
                f"{realised.path}: {TIME}: runs {span}, but the forecast runs {_span(times)}"
            )
    return Profiles(
        start=times[0].replace(tzinfo=None),
        step=times[1] - times[0],
        forecast=read_series(forecast, columns),
        realised=None if realised is None else read_series(realised, columns),
        zone=times[0].tzinfo,
    )


def on_clock_of(times: list[datetime], zone: tzinfo | None) -> list[datetime]:
    """The same instants, where both have a UTC offset."""
    return [time.astimezone(zone) for time in times] if zone and times[0].tzinfo else times


def profile_times(table: Table, system: System) -> list[datetime]:
    """Numbered hours begin with the system's profiles, or else at its default start."""
    first_hour = system.profiles.start if system.profiles else system.default_start
    times = table.times(
        TIME, evenly_spaced=True, keep_offset=True, first_hour=first_hour or UNDATED_START
    )
    if len(times) < 2:
        raise InputError(f"{table.path}: {TIME}: at least two rows are needed to give the step")
    return times


def _span(times: list[datetime]) -> str:
    return f"from {times[0]} to {times[-1]} in {len(times)} rows"


def read_series(table: Table, columns: list[str]) -> Series:
    series = {
        column: table.numbers(column, share=column not in FIXED_COLUMNS) for column in columns
    }
    for values in series.values():
        values.flags.writeable = False
    return series
