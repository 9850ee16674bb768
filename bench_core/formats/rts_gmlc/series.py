"""The time series of RTS-GMLC, found through `timeseries_pointers.csv`, as hourly means."""

import csv
import warnings
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...base.errors import InputError, unknown_name
from ...files.headers import column_key
from ...files.table import read_table
from ...files.text import decode, read_bytes

DAY_AHEAD, REAL_TIME = "DAY_AHEAD", "REAL_TIME"
HOUR = timedelta(hours=1)

Pointer = tuple[str, str, str]
"""Category, object and parameter."""

_Floats = NDArray[np.float64]
_POINTER_COLUMNS = ("Simulation", "Category", "Object", "Parameter", "Data File")
_DATE_COLUMNS = ("Year", "Month", "Day", "Period")


class TimeSeries:
    """Values are in MW as they stand. A pointer's `Scaling Factor` is only their nominal peak."""

    def __init__(self, path: Path) -> None:
        self._table = table = read_table(path, _POINTER_COLUMNS)
        self._rows: dict[str, dict[Pointer, int]] = {DAY_AHEAD: {}, REAL_TIME: {}}
        self._files: dict[str, _SeriesFile] = {}
        self._used: set[Pointer] = set()
        self._paths = table.text("Data File")
        keys = zip(*map(table.text, _POINTER_COLUMNS[:-1]), strict=True)
        for index, (simulation, category, name, parameter) in enumerate(keys):
            if simulation not in self._rows:
                cause = unknown_name("simulation", simulation, self._rows)
                raise table.error(index, "Simulation", cause)
            if self._rows[simulation].setdefault((category, name, parameter), index) != index:
                raise table.error(index, "Object", f"a second pointer to {parameter} of {name!r}")

    @property
    def pointers(self) -> list[Pointer]:
        return list(self._rows[DAY_AHEAD])

    @property
    def start(self) -> datetime:
        return next(iter(self._files.values())).start

    def read(self, pointer: Pointer, column: str | None = None) -> _Floats:
        """The first row is day-ahead. The second is real-time, if the folder has any."""
        self._used.add(pointer)
        simulations = [DAY_AHEAD, REAL_TIME] if self._rows[REAL_TIME] else [DAY_AHEAD]
        return np.array([self._file(s, pointer).column(column or pointer[1]) for s in simulations])

    def error(self, pointer: Pointer, cause: str) -> InputError:
        return self._table.error(self._rows[DAY_AHEAD][pointer], "Data File", cause)

    def refuse_unused(self) -> None:
        """Reserves aside, a series that nothing took would be a limit lost in silence."""
        for rows in self._rows.values():
            for pointer, index in rows.items():
                if pointer not in self._used and pointer[0] != "Reserve":
                    cause = f"a series of {pointer[2]} for {pointer[1]!r} cannot be modelled"
                    raise self._table.error(index, "Object", cause)

    def _file(self, simulation: str, pointer: Pointer) -> "_SeriesFile":
        if pointer not in self._rows[simulation]:
            raise InputError(
                f"{self._table.path}: no {simulation} row gives {pointer[2]} of "
                f"{pointer[0].lower()} {pointer[1]!r}"
            )
        relative = self._paths[self._rows[simulation][pointer]]
        if relative not in self._files:
            file = self._files[relative] = _SeriesFile(_in_any_case(self._table.path, relative))
            first = next(iter(self._files.values()))
            if file.span != first.span:
                raise InputError(f"{file.path}: has {file.span}, but {first.path} has {first.span}")
        return self._files[relative]


def _in_any_case(beside: Path, relative: str) -> Path:
    """Pointers written on Windows or macOS need not match the case of the files' names."""
    path = beside.parent
    for part in relative.replace("\\", "/").split("/"):
        if path.is_dir() and not (path / part).exists():
            part = next((p.name for p in path.iterdir() if p.name.lower() == part.lower()), part)
        path /= part
    return path


class _SeriesFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._columns, self._rows = _plain_columns(path) or _any_columns(path)
        year, month, day, period = map(self._as_given, _DATE_COLUMNS)
        per_day = int(period.max(initial=0))
        if per_day <= 0 or per_day % 24 or len(period) % per_day:
            raise InputError(
                f"{path}: Period: should count through whole days in 24 periods or a multiple, "
                f"but there are {len(period)} rows and periods up to {per_day}"
                + self._first_gap(period, per_day)
            )
        try:
            self.start = datetime(int(year[0]), int(month[0]), int(day[0]))
            days = [self.start + timedelta(days=n) for n in range(len(period) // per_day)]
        except (ValueError, OverflowError) as error:
            raise InputError(f"{path}, row {self._rows[0]}: not a date: {error}") from None
        dates = np.repeat([(d.year, d.month, d.day) for d in days], per_day, axis=0)
        due = np.column_stack([dates, np.arange(len(period)) % per_day + 1])
        if (wrong := (np.column_stack([year, month, day, period]) != due).any(axis=1)).any():
            index = int(wrong.argmax())
            raise InputError(
                f"{path}, row {self._rows[index]}: {', '.join(_DATE_COLUMNS)}: a gap or a repeat "
                f"in time; {', '.join(map(str, due[index]))} is due"
            )
        self._per_hour = per_day // 24
        self.span = f"{len(days)} days from {self.start:%Y-%m-%d}"

    def column(self, name: str) -> _Floats:
        values = self._as_given(name)
        if (values < 0).any():
            index = int((values < 0).argmax())
            cause = f"should be 0 or more, not {values[index]:g}"
            raise InputError(f"{self.path}, row {self._rows[index]}: {name}: {cause}")
        return np.ascontiguousarray(values).reshape(-1, self._per_hour).mean(axis=1)

    def _as_given(self, name: str) -> _Floats:
        if column_key(name) not in self._columns:
            raise InputError(f"{self.path}: the column {name!r} is missing")
        return self._columns[column_key(name)]

    def _first_gap(self, period: _Floats, per_day: int) -> str:
        wrong = period != np.arange(len(period)) % max(per_day, 1) + 1
        return f"; see row {self._rows[int(wrong.argmax())]}" if wrong.any() else ""


_Columns = tuple[dict[str, _Floats], tuple[int, ...]]


def _plain_columns(path: Path) -> _Columns | None:
    """Read a clean file many times faster than `read_table`, which takes all others."""
    data = read_bytes(path)
    with suppress(InputError, ValueError, UserWarning, csv.Error), warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # How numpy reports a file without rows.
        header, *lines = decode(data, path)[0].rstrip("\n").split("\n")
        keys = [column_key(name) for name in next(csv.reader([header]))]
        values = np.loadtxt(lines, delimiter=",", comments=None, ndmin=2)
        if values.shape == (len(lines), len(set(keys))) and np.isfinite(values).all():
            return dict(zip(keys, values.T, strict=True)), tuple(range(2, len(lines) + 2))
    return None


def _any_columns(path: Path) -> _Columns:
    table = read_table(path, _DATE_COLUMNS)
    return {key: table.numbers(header) for key, header in table.headers.items()}, table.rows
