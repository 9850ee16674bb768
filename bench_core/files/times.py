"""A column of times, in whichever order of day, month and year fits all of it."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Any

from pydantic import BeforeValidator

from ..base.records import shown

UNDATED_START = datetime(2020, 1, 1)

_CLOCK = re.compile(
    r"(?P<date>.+?)[\sT,]+(?P<hour>\d{1,2})(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)"
    r"(?:[.,]0+)?)?|(?=\s*[ap]\.?m))\s*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?P<zone>Z|UTC|GMT|[+-]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*", re.IGNORECASE)
_DATE_PART = re.compile(r"(\d+)(?:st|nd|rd|th)?|([^\W\d_]+)")
_CERTAIN = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%Y %b %d")
_ORDERS = (
    ("%d %m %Y", "%d %m %y", "%d %b %y"),
    ("%m %d %Y", "%m %d %y", "%b %d %y"),
    ("%y %m %d",),
)
_HOUR_NUMBER = re.compile(r"(\d{1,6})(?:[.,]0+)?", re.ASCII)
# These days run from 1982 to 2064.
_SERIAL_DAY, _SERIAL_ORIGIN = (
    re.compile(r"[345]\d{4}(?:[.,]\d+)?", re.ASCII),
    datetime(1899, 12, 30),
)
_MAX_LENGTH = 80
_FIX = "write times as YYYY-MM-DD HH:MM"


class TimeError(ValueError):
    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index = index


def _as_time(value: Any) -> datetime:
    if isinstance(value, datetime):
        return value
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    if isinstance(value, str):
        with suppress(ValueError, OverflowError):
            return parse_times([value.strip()], evenly_spaced=False)[0]
    raise ValueError(
        f"{shown(value)} is not a date with one meaning. Write 2020-06-19 or 2020-06-19T06:00"
    )


Time = Annotated[datetime, BeforeValidator(_as_time)]
"""A record's date or time, with or without a UTC offset."""


def numbered_hours(
    cells: Sequence[str], origin: datetime, *, evenly_spaced: bool
) -> list[datetime] | None:
    """Read hours that count from 0 or 1 as times from `origin`. Other cells give None."""
    numbers = [int(match[1]) for cell in cells if (match := _HOUR_NUMBER.fullmatch(cell))]
    if not numbers or len(numbers) < len(cells) or _serial_times(cells):
        return None
    first = min(numbers[0] if evenly_spaced else min(numbers), 1)
    rank = {number: place for place, number in enumerate(sorted(set(numbers)))}
    for index, number in enumerate(numbers):
        # Steps other than 1 may as well be minutes.
        if number != (due := first + (index if evenly_spaced else rank[number])):
            cause = f"numbered hours count up by 1 from 0 or 1, so {due} is due, not {number}"
            raise TimeError(index, f"{cause}; or {_FIX}")
    return [origin + timedelta(hours=number - first) for number in numbers]


def parse_times(cells: Sequence[str], *, evenly_spaced: bool) -> list[datetime]:
    """Times that carry UTC offsets all come back at the offset of the first."""
    try:
        readings = [[datetime.fromisoformat(cell) for cell in cells]]
    except ValueError:
        readings = [serial] if (serial := _serial_times(cells)) else _readings(cells)
    readings = [_on_one_clock(times) for times in readings]
    if evenly_spaced and len(cells) > 1:
        even = [times for times in readings if _spacing_fault(times) is None]
        # With no even reading, the one with the shortest span shows the fault best.
        if not even and (fault := _spacing_fault(min(readings, key=lambda t: max(t) - min(t)))):
            raise fault
        readings = even
    for other in readings[1:]:
        for index, (one, another) in enumerate(zip(readings[0], other, strict=True)):
            if one != another:
                raise TimeError(
                    index,
                    f"{cells[index]!r} is ambiguous, as it may be {one:%Y-%m-%d} or "
                    f"{another:%Y-%m-%d}; {_FIX}",
                )
    return readings[0]


def _serial_times(cells: Sequence[str]) -> list[datetime]:
    """A spreadsheet's days since 1900, which a column saved with no date format holds."""
    if not all(map(_SERIAL_DAY.fullmatch, cells)):
        return []
    seconds = (round(86_400 * float(cell.replace(",", "."))) for cell in cells)
    return [_SERIAL_ORIGIN + timedelta(seconds=count) for count in seconds]


def _readings(cells: Sequence[str]) -> list[list[datetime]]:
    readings, faults = [], []
    for order in _ORDERS:
        times: list[datetime] = []
        try:
            for cell in cells:
                times.append(_parse(cell, order))
            readings.append(times)
        except (ValueError, OverflowError):
            faults.append(len(times))
    if readings:
        return readings
    index = max(faults)
    if not cells[index]:
        raise TimeError(index, "a value is required")
    cause = "is not a time in the spelling of the rows above" if index else "is not a time"
    raise TimeError(index, f"{cells[index][:_MAX_LENGTH]!r} {cause}; {_FIX}")


def _parse(cell: str, order: tuple[str, ...]) -> datetime:
    with suppress(ValueError):
        return datetime.fromisoformat(cell)
    if len(cell) > _MAX_LENGTH:
        raise ValueError(cell)
    clock = _CLOCK.fullmatch(cell)
    if clock is None:
        return _date(cell, order)
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if (hour, minute, second) > ((12, 59, 59) if clock["half"] else (24, 0, 0)):
        raise ValueError(cell)
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"].lower() == "p" else 0)
    time = _date(clock["date"], order) + timedelta(hours=hour, minutes=minute, seconds=second)
    if zone := clock["zone"]:
        return datetime.fromisoformat(time.isoformat() + ("Z" if zone.isalpha() else zone))
    return time


@lru_cache(maxsize=1024)
def _date(text: str, order: tuple[str, ...]) -> datetime:
    parts = " ".join(digits or word for digits, word in _DATE_PART.findall(_WEEKDAY.sub("", text)))
    for spelling in (*_CERTAIN, *order):
        with suppress(ValueError):
            return datetime.strptime(parts, spelling)
    raise ValueError(text)


def _on_one_clock(times: list[datetime]) -> list[datetime]:
    zone = times[0].tzinfo if times else None
    for index, time in enumerate(times):
        if (time.tzinfo is None) != (zone is None):
            raise TimeError(index, "only some times have a UTC offset; give it for all or none")
    return times if zone is None else [time.astimezone(zone) for time in times]


def _spacing_fault(times: list[datetime]) -> TimeError | None:
    steps = [later - earlier for earlier, later in pairwise(times)]
    counts = Counter(step for step in steps if step > timedelta(0))
    usual = min(counts, key=lambda step: (-counts[step], step), default=None)
    for index, step in enumerate(steps, 1):
        if step == usual:
            continue
        if not step:
            cause = "repeats the row above; use a clock without daylight saving, and each time once"
        elif step < timedelta(0):
            cause = f"comes before {times[index - 1]} in the row above; sort the rows by time"
        else:
            kind = "leaves a gap" if usual and step > usual else "comes early"
            cause = f"{kind}: it is {step} after the row above, and the usual step is {usual}"
        return TimeError(index, f"{times[index]} {cause}")
    return None
