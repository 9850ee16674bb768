"""Checking the columns and tables that plugins declare, and keeping their values on a system.

The values are plain ones, so a system travels to a worker without any plugin's classes.
"""

from collections.abc import Iterable, Mapping
from types import SimpleNamespace
from typing import Any

from pydantic.fields import FieldInfo

from ..base.records import Extensible, Record, validated
from .declarations import Columns, Declaration, Settings, defaults_of, tables_of
from .description import System
from .tables import TABLES


class Schema:
    """The built-in tables, with what the loaded plugins add."""

    def __init__(self, declarations: Iterable[Declaration] = ()) -> None:
        kinds = list(declarations)
        self.settings = {kind.table: kind for kind in kinds if issubclass(kind, Settings)}
        self._columns = {
            table: [k for k in kinds if issubclass(k, Columns) and table in tables_of(k)]
            for table in TABLES
        }
        self.defaults = {name: _defaults([kind]) for name, kind in self.settings.items()}
        self.defaults |= {table: _defaults(own) for table, own in self._columns.items() if own}
        """The defaults of the plugins' fields, by table and field."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(Schema()) | {"defaults": self.defaults}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schema) and self.defaults == other.defaults

    def fields(self, table: str) -> dict[str, FieldInfo]:
        """The fields of an equipment table, with those that plugins add."""
        kinds: list[type[Record]] = [TABLES[table], *self._columns[table]]
        return {name: field for kind in kinds for name, field in kind.model_fields.items()}

    def row(self, table: str, given: Mapping[str, Any], place: str, noun: str = "key") -> Any:
        """Validate a row of an equipment table, with its plugins' columns."""
        own: dict[str, Any] = {}
        for kind in self._columns[table]:
            part = {name: given[name] for name in kind.model_fields if name in given}
            own |= validated(kind, part, place, noun).model_dump()
        built_in = {name: value for name, value in given.items() if name not in own}
        record = validated(TABLES[table], built_in, place, noun, others=own)
        record._own = own
        return record

    def table(self, name: str, given: Mapping[str, Any], place: str) -> SimpleNamespace:
        """Validate a plugin's table of settings."""
        return SimpleNamespace(**validated(self.settings[name], given, place).model_dump())

    def absent(self, name: str) -> SimpleNamespace | None:
        """What stands for a plugin's table in a system that lacks it."""
        is_whole = self.defaults[name].keys() == self.settings[name].model_fields.keys()
        return SimpleNamespace(**self.defaults[name]) if is_whole else None

    def completed(self, system: System, tables: Mapping[str, Any] | None = None) -> System:
        """Give the system these `tables` of plugins, and defaults for whatever it still lacks."""
        rows = {
            table: tuple(_with_defaults(row, defaults) for row in getattr(system, table))
            for table, defaults in self.defaults.items()
            if table in TABLES
        }
        absent = {name: self.absent(name) for name in self.settings}
        whole = system.model_copy(update=rows)
        whole._own, whole._schema = absent | system._own | dict(tables or {}), self
        return whole


def schema_of(system: System) -> Schema:
    return system._schema or Schema()


def all_fields(record: Extensible) -> dict[str, Any]:
    return dict(record) | record._own


def own_values(system: System, *, with_defaults: bool) -> dict[str, Any]:
    """The plugins' values by table, and then by field or by row and field."""
    defaults = {} if with_defaults else schema_of(system).defaults

    def stated(table: str, values: Mapping[str, Any]) -> dict[str, Any]:
        usual = defaults.get(table, {})
        return {k: value for k, value in values.items() if k not in usual or usual[k] != value}

    tables = {name: stated(name, vars(table)) for name, table in system._own.items() if table}
    rows = {table: [stated(table, row._own) for row in getattr(system, table)] for table in TABLES}
    return {k: v for k, v in tables.items() if v} | {k: v for k, v in rows.items() if any(v)}


def _defaults(kinds: Iterable[Declaration]) -> dict[str, Any]:
    return {name: value for kind in kinds for name, value in defaults_of(kind).items()}


def _with_defaults(record: Extensible, defaults: Mapping[str, Any]) -> Extensible:
    copy = record.model_copy()
    copy._own = dict(defaults) | record._own
    return copy
