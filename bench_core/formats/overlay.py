"""A TOML file that adds to a system what its format lacks."""

from pathlib import Path
from typing import Any, Literal

from ..base.errors import InputError, unknown_name
from ..base.extras import PACKAGE, missing_package, package_folder
from ..base.records import Record, shown
from ..overrides.applying import unchecked_changes
from ..overrides.values import Value
from ..system.description import UNMODELLED, System
from ..system.plugin_data import schema_of
from ..system.profile_columns import without_spare_columns
from ..system.tables import TABLES
from ..validation.consistency import check_system, place_by_label
from .common.options import DYR, RAW_VERSION, RUN_AT_LOAD_BUSES, ReadingOptions
from .equipment_tables import with_table, with_values
from .profile_tables import PROFILE_TABLES, overlaid_profiles, profile_tables
from .settings import read_settings, system_from

BASE = "base"
_SET = "set"
_UPDATE = "update"
_LISTS = (*TABLES, "sources", UNMODELLED)


class Overlay:
    """The keys that only an overlay has are taken out, and the rest are those of a system."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._settings, self._code_page = read_settings(path)
        self.base = self._take_base()
        self.reading = ReadingOptions(
            self._take_dyr(),
            self._take_option(RAW_VERSION, int, "a whole number, such as 30"),
            self._take_option(RUN_AT_LOAD_BUSES, bool, "true or false"),
        )
        self._drops_realised = self._take_false("realised")
        names = {part: self._take_text(part) for part in PROFILE_TABLES}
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
        tables = profile_tables(self._files, system, self._code_page)
        profiles = overlaid_profiles(system, tables, self.path, self._drops_realised)
        system = without_spare_columns(system.model_copy(update={"profiles": profiles}))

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

    def _take_false(self, key: str) -> bool:
        """In place of a path, `false` asks to go without the file."""
        return self._settings.get(key) is False and not self._settings.pop(key)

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
        if self._take_false(DYR):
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
