"""The classes with which a plugin declares data of its own, and what they must keep to."""

from typing import Any, ClassVar, Literal, get_args, get_origin

from pydantic import ConfigDict, TypeAdapter, ValidationError

from ..base.errors import unknown_name
from ..base.records import Record, explain
from ..files.fields import bare_type
from ..files.headers import PLAIN_NAME, PLAIN_NAME_RULE
from .description import System
from .tables import TABLES

_KEYS_OF_FILES_AND_SET = {
    *("format_version", "code_page", "base", "package", "dyr", "forecast", "realised", "set"),
    *("update", "wind_capacity_mw", "condenser_mva", "interaction"),
}
CIRCUIT = "circuit"
"""The column that tells parallel branches apart in an overlay's table of values."""
_SIMPLE = "a float, int, bool, str or Literal"


class Columns(Record):
    """Further columns of an equipment table. Each field is one, and needs a default."""

    model_config = ConfigDict(validate_default=True)

    table: ClassVar[str | tuple[str, ...]]
    """It names one table, such as `"units"`, or several."""


class Settings(Record):
    """A table of `system.toml`. Its fields are the table's keys."""

    model_config = ConfigDict(validate_default=True)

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
    """The columns or the table that it claims, which no other declaration may have."""
    if issubclass(kind, Settings):
        return {f"[{kind.table}]"}
    return {f"{table}.{field}" for table in tables_of(kind) for field in kind.model_fields}


def defaults_of(kind: Declaration) -> dict[str, Any]:
    """The defaults pass through validation, so that a float's default of 0 is a float."""
    defaults = {}
    for name, value in kind.model_construct():
        try:
            adapter = TypeAdapter[Any](kind.model_fields[name].rebuild_annotation())
            defaults[name] = adapter.validate_python(value)
        except ValidationError as error:
            raise ValueError(f"the default of {name!r} {explain(error, kind)}") from None
    if defaults.keys() != kind.model_fields.keys():
        return defaults
    try:
        return dict(kind())
    except ValidationError as error:
        raise ValueError(f"its defaults are not valid: {explain(error, kind)}") from None


def data_fault(kind: Any) -> str | None:
    """What is wrong with a class that is offered as a declaration, if anything."""
    if not (isinstance(kind, type) and issubclass(kind, Columns | Settings)):
        return "it is a subclass of neither Columns nor Settings"
    table = getattr(kind, "table", None)
    if not table or not isinstance(table, str | tuple | list) or "table" in kind.model_fields:
        return 'it needs a line such as `table = "units"`, with no type'
    for name, field in kind.model_fields.items():
        if not PLAIN_NAME.fullmatch(name) or field.alias:
            return f"its field {name!r} must have no alias, and a name of {PLAIN_NAME_RULE}"
    if fault := _settings_fault(kind) if issubclass(kind, Settings) else _columns_fault(kind):
        return fault
    try:
        defaults_of(kind)
    except ValueError as error:
        return str(error)
    return None


def _settings_fault(kind: type[Settings]) -> str | None:
    if not (isinstance(table := kind.table, str) and PLAIN_NAME.fullmatch(table)):
        return f"its `table` must be one name, of {PLAIN_NAME_RULE}"
    if _has(System, table) or table in _KEYS_OF_FILES_AND_SET:
        return f"a system has a {table!r} already. Choose another name"
    for name, field in kind.model_fields.items():
        if not _is_simple_or_tuple(field.annotation):
            return f"its field {name!r} must be {_SIMPLE}, or a tuple such as tuple[float, ...]"
    return None


def _columns_fault(kind: type[Columns]) -> str | None:
    for table in tables_of(kind):
        if not isinstance(table, str) or table not in TABLES:
            return unknown_name("table", str(table), TABLES)
        for name in kind.model_fields:
            if _has(TABLES[table], name) or (table, name) == ("branches", CIRCUIT):
                return f"{table} have a {name!r} already. Choose another name"
    for name, field in kind.model_fields.items():
        if not _is_simple(field.annotation):
            return f"its column {name!r} must be {_SIMPLE}"
        if field.is_required():
            return f"its column {name!r} needs a default, such as None: most systems will lack it"
    return None


def _is_simple(annotation: Any) -> bool:
    bare = bare_type(annotation)
    return bare in (float, int, bool, str) or get_origin(bare) is Literal


def _is_simple_or_tuple(annotation: Any) -> bool:
    """These are the types that `--set` can read, and an export can write."""
    if get_origin(bare := bare_type(annotation)) is not tuple:
        return _is_simple(annotation)
    return all(member is Ellipsis or _is_simple_or_tuple(member) for member in get_args(bare))


def _has(model: type[Record], name: str) -> bool:
    return name in model.model_fields or hasattr(model, name)
