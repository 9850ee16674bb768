"""The classes with which a plugin declares data of its own, and what they must keep to."""

import re
from typing import Any, ClassVar, Literal, get_origin

from ..base.errors import unknown_name
from ..base.records import Record
from ..files.fields import bare_type
from .description import System
from .tables import TABLES

_NAME = re.compile(r"[a-z][a-z0-9_]*")
_KEYS_OF_FILES_AND_SET = {
    *("format_version", "code_page", "base", "package", "dyr", "forecast", "realised", "set"),
    *("update", "wind_capacity_mw", "condenser_mva", "interaction"),
}


class Columns(Record):
    """Further columns of an equipment table. Each field is one, and needs a default."""

    table: ClassVar[str | tuple[str, ...]]
    """Such as `"units"`, or several."""


class Settings(Record):
    """A table of `system.toml`. Its fields are the table's keys."""

    table: ClassVar[str]


Declaration = type[Columns] | type[Settings]


def declared_in(module: object) -> list[Declaration]:
    return [
        kind
        for kind in vars(module).values()
        if isinstance(kind, type) and issubclass(kind, Columns | Settings)
        if kind.__module__ == getattr(module, "__name__", None)
    ]


def tables_of(kind: Declaration) -> tuple[str, ...]:
    return (kind.table,) if isinstance(kind.table, str) else tuple(kind.table)


def names_of(kind: Declaration) -> set[str]:
    """What it takes, so that no other declaration can."""
    if issubclass(kind, Settings):
        return {f"[{kind.table}]"}
    return {f"{table}.{field}" for table in tables_of(kind) for field in kind.model_fields}


def data_fault(kind: Any) -> str | None:
    """What is wrong with a class that is offered as a declaration, if anything."""
    if not (isinstance(kind, type) and issubclass(kind, Columns | Settings)):
        return "it is a subclass of neither Columns nor Settings"
    table = getattr(kind, "table", None)
    if not table or not isinstance(table, str | tuple | list) or "table" in kind.model_fields:
        return 'it needs a line such as `table = "units"`, with no type'
    for name, field in kind.model_fields.items():
        if not _NAME.fullmatch(name) or field.alias:
            return f"its field {name!r} must be in lower case, and have no alias"
    return _settings_fault(table) if issubclass(kind, Settings) else _columns_fault(kind)


def _settings_fault(table: Any) -> str | None:
    if not (isinstance(table, str) and _NAME.fullmatch(table)):
        return "its `table` must be one name, of lower-case letters, digits and _"
    if _has(System, table) or table in _KEYS_OF_FILES_AND_SET:
        return f"a system has a {table!r} already. Choose another name"
    return None


def _columns_fault(kind: type[Columns]) -> str | None:
    for table in tables_of(kind):
        if table not in TABLES:
            return unknown_name("table", str(table), TABLES)
        if taken := [name for name in kind.model_fields if _has(TABLES[table], name)]:
            return f"{table} have a {taken[0]!r} already. Choose another name"
    for name, field in kind.model_fields.items():
        bare = bare_type(field.annotation)
        if bare not in (float, int, bool, str) and get_origin(bare) is not Literal:
            return f"its column {name!r} must be a float, int, bool, str or Literal"
        if field.is_required():
            return f"its column {name!r} needs a default, such as None: most systems will lack it"
    return None


def _has(model: type[Record], name: str) -> bool:
    return name in model.model_fields or hasattr(model, name)
