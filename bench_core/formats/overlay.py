"""A TOML file that adds to a system what its format lacks."""

from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..base.errors import InputError, unknown_name
from ..base.extras import PACKAGE, missing_package, package_folder
from ..base.records import Record, shown
from ..files.table import Table, column_key, read_table
from ..overrides.applying import Value, unchecked_changes
from ..system.description import UNMODELLED, System
from ..system.plugin_data import schema_of
from ..system.profile_columns import FIXED_COLUMNS, TIME, named_columns, without_spare_columns
from ..system.profiles import LOAD, Profiles
from ..system.tables import TABLES
from ..validation.consistency import check_system, place_by_label
from .common.options import DYR, RAW_VERSION, RUN_AT_LOAD_BUSES, ReadingOptions
from .equipment_tables import with_table, with_values
from .profile_tables import on_clock_of, profile_times, read_series
from .settings import read_settings, system_from

BASE = "base"
_SET = "set"
_UPDATE = "update"
_LISTS = (*TABLES, "sources", UNMODELLED)


class Overlay:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._settings, self._code_page = read_settings(path)
        self.base = self._take_base()
        self.reading = ReadingOptions(
            self._take_dyr(),
            self._take_option(RAW_VERSION, int, "a whole number, such as 30"),
            self._take_option(RUN_AT_LOAD_BUSES, bool, "true or false"),
        )
        self._drops_realised = self._settings.get("realised") is False
        if self._drops_realised:
            del self._settings["realised"]
        names = {part: self._take_text(part) for part in ("forecast", "realised")}
        self._files = {part: path.parent / name for part, name in names.items() if name}
        named = [table for table in TABLES if isinstance(self._settings.get(table), str)]
        self._row_files = {table: path.parent / (self._take_text(table) or "") for table in named}
        self._value_files = self._take_value_files()
        self._changes = self._take_changes()
        if "profiles" in self._settings:
            raise InputError(f'{path}: profiles: name a table, as in forecast = "forecast.csv"')

    def applied_to(self, base: System) -> System:
        system, rows = self._with_settings(base), {}
        for table, path in self._row_files.items():
            system, rows[table] = with_table(system, table, path, self._code_page)
        for table, path in self._value_files.items():
            system = with_values(system, table, path, self._code_page)
        system = unchecked_changes(system, self._changes, f"{self.path}: [{_SET}]")
        named = named_columns(system)
        tables = {
            part: read_table(path, [*FIXED_COLUMNS, *named], code_page=self._code_page)
            for part, path in self._files.items()
        }
        system = system.model_copy(update={"profiles": self._profiles(system, tables)})
        system = without_spare_columns(system)

        def locate(part: str, index: int | None) -> str:
            if part in tables:
                return str(tables[part].path) if index is None else tables[part].place(index)
            if part in rows and index is not None and index < len(rows[part]):
                return rows[part].place(index)
            if part == "system":
                return str(self.path)
            label = place_by_label(system, part, index)
            return label if index is None else f"{self.path}: {label}"

        check_system(system, locate)
        return system

    def _take_text(self, key: str) -> str | None:
        return self._path_text(key, self._settings.pop(key, None))

    def _path_text(self, key: str, value: Any) -> str | None:
        if value is not None and not (isinstance(value, str) and value and "\0" not in value):
            raise InputError(f"{self.path}: {key}: should be a path in quotes, not {shown(value)}")
        return value

    def _take_base(self) -> str | None:
        base, package = self._take_text(BASE), self._take_text(PACKAGE)
        if package is None:
            return base
        if base is None:
            raise InputError(f"{self.path}: {PACKAGE}: needs a {BASE}, the path within the package")
        if (folder := package_folder(package)) is None:
            raise InputError(f"{self.path}: this system needs {missing_package(package)}")
        return str(folder.absolute() / base)

    def _take_dyr(self) -> Path | Literal[False] | None:
        if self._settings.get(DYR) is False:
            del self._settings[DYR]
            return False
        name = self._take_text(DYR)
        return self.path.parent / name if name else None

    def _take_option(self, key: str, kind: type, wanted: str) -> Any:
        """A table of that name is a plugin's."""
        if key not in self._settings or isinstance(self._settings[key], dict):
            return None
        if type(value := self._settings.pop(key)) is not kind:
            raise InputError(f"{self.path}: {key}: should be {wanted}, not {shown(value)}")
        return value

    def _take_value_files(self) -> dict[str, Path]:
        names, place = self._settings.pop(_UPDATE, {}), f"{self.path}: [{_UPDATE}]"
        if not isinstance(names, dict):
            raise InputError(f'{place} should be a table, with lines such as units = "values.csv"')
        for table in names.keys() - TABLES.keys():
            raise InputError(f"{place}: {unknown_name('table', table, TABLES)}")
        return {
            table: self.path.parent / (self._path_text(f"[{_UPDATE}] {table}", name) or "")
            for table, name in names.items()
        }

    def _take_changes(self) -> dict[str, Value]:
        changes = self._settings.pop(_SET, {})
        if not isinstance(changes, dict):
            raise InputError(f"{self.path}: {_SET}: should be a table, headed [{_SET}]")
        for key, value in changes.items():
            # TOML regroups unquoted dotted keys, which would change which of them is the later.
            if isinstance(value, dict | list):
                raise InputError(
                    f"{self.path}: [{_SET}] {key}: should be one value under a key in quotes, "
                    'as in "units.G1.p_max_mw" = 180'
                )
        return changes

    def _with_settings(self, base: System) -> System:
        """A table's fields join those of the base, and rows follow its rows."""
        merged: dict[str, Any] = {}
        for key, value in self._settings.items():
            present = getattr(base, key) if key in System.model_fields else None
            present = vars(base._own[key]) if base._own.get(key) else present
            joins = isinstance(value, dict) and isinstance(present, Record | dict)
            merged[key] = dict(present or {}) | value if joins else value
            if key in _LISTS and not isinstance(value, list):
                raise InputError(
                    f"{self.path}: {key}: head each new row with [[{key}]], or change rows "
                    f"under [{_SET}]"
                )
        inherited = {"name": base.name, "source_frequency_hz": base.source_frequency_hz}
        schema = schema_of(base)
        given = system_from(inherited | merged, self.path, schema)
        update = {key: getattr(given, key) for key in merged}
        of_plugins = {key: update.pop(key) for key in merged if key in schema.settings}
        for key in update.keys() & set(_LISTS):
            update[key] = getattr(base, key) + update[key]
        return schema.completed(base.model_copy(update=update), of_plugins)

    def _profiles(self, system: System, tables: dict[str, Table]) -> Profiles | None:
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
                raise InputError(f"{self.path}: realised: the system has no forecast")
            return None
        else:
            forecast, changed = dict(base.forecast), []

        realised = None if self._drops_realised else base.realised
        if "realised" in tables:
            given = _read(tables["realised"], system, base)
            if _span(given) != _span(base):
                raise InputError(
                    f"{tables['realised'].path}: {TIME}: runs {_span(given)}, but the forecast "
                    f"runs {_span(base)}"
                )
            if spare := given.forecast.keys() - forecast.keys():
                raise InputError(f"{tables['realised'].path}: {min(spare)}: not in the forecast")
            realised = {**(realised or {}), **given.forecast}
            changed = [column for column in changed if column not in given.forecast]
        if realised is not None and changed:
            raise InputError(
                f"{self.path}: realised: the forecast gives {changed[0]!r}, so name a table with "
                "its realised values, or write realised = false to go without any"
            )
        return Profiles(base.start, base.step, forecast, realised, base.zone)


def _read(table: Table, system: System, base: Profiles | None) -> Profiles:
    """The columns that the table has, as a forecast on the clock of `base`."""
    named = named_columns(system)
    try:
        table.check_columns([TIME], [*FIXED_COLUMNS[1:], *named])
    except InputError as error:
        raise InputError(f"{error} An availability column must be some farm's profile.") from None
    times = on_clock_of(profile_times(table, system), base.zone if base else None)
    columns = [c for c in (*FIXED_COLUMNS, *named) if c in table and column_key(c) != TIME]
    if not columns:
        raise InputError(f"{table.place()}: there is no column besides {TIME}")
    start, series = times[0].replace(tzinfo=None), read_series(table, columns)
    return Profiles(start, times[1] - times[0], series, zone=times[0].tzinfo)


def _require_all(table: Table, named: list[str], base: Profiles | None) -> None:
    for column in (LOAD, *named, *(base.forecast.keys() & FIXED_COLUMNS if base else ())):
        if column not in table:
            reason = f", and the system's own profiles run {_span(base)}" if base else ""
            raise InputError(f"{table.place()}: the column {column!r} is missing{reason}")


def _span(profiles: Profiles) -> str:
    rows = len(next(iter(profiles.forecast.values())))
    return f"from {profiles.start} in {rows} steps of {profiles.step}"
