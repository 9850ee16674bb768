"""Plugins' declarations as plain data, with which a stored system is read without its plugins.

Types and defaults are kept. Bounds and validators are not, since the values have passed them.
"""

from collections.abc import Mapping
from types import NoneType
from typing import Any, Literal, cast, get_args, get_origin

from pydantic import Field, create_model
from pydantic.fields import FieldInfo

from ..files.fields import bare_type, is_share
from .declarations import Columns, Declaration, Settings, data_fault
from .plugin_data import Schema
from .tables import TABLES

Described = Mapping[str, Mapping[str, Mapping[str, Any]]]
"""By table and field: its `type`, any `default`, and whether it is `optional` or a `share`."""

_SIMPLE = {kind.__name__: kind for kind in (float, int, bool, str)}
_AND_SO_ON = "..."


def described(schema: Schema) -> Described:
    tables = {name: kind.model_fields for name, kind in schema.settings.items()}
    for table in (table for table in TABLES if table in schema.defaults):
        tables[table] = {name: schema.fields(table)[name] for name in schema.defaults[table]}
    return {
        table: {name: _described(name, f, schema.defaults[table]) for name, f in fields.items()}
        for table, fields in tables.items()
    }


def _described(name: str, field: FieldInfo, defaults: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "type": _type_as_data(field.annotation),
        "optional": NoneType in get_args(field.annotation),
        "share": is_share(name, field),
    } | ({"default": defaults[name]} if name in defaults else {})


def _type_as_data(annotation: Any) -> Any:
    if get_origin(bare := bare_type(annotation)) is Literal:
        return {"one of": list(get_args(bare))}
    if get_origin(bare) is tuple:
        return [_type_as_data(member) for member in get_args(bare)]
    return _AND_SO_ON if bare is Ellipsis else bare.__name__


def schema_from(*layers: Described) -> Schema:
    """Where layers share a field, the last one's stands. A faulty one raises ValueError."""
    try:
        tables = dict.fromkeys(table for layer in layers for table in layer)
        fields = ({k: v for one in layers for k, v in one.get(t, {}).items()} for t in tables)
        return Schema(map(_declaration, tables, fields))
    except (AttributeError, LookupError, NameError, TypeError, RecursionError) as error:
        raise ValueError(f"{type(error).__name__}: {error}") from None


def _declaration(table: str, fields: Mapping[str, Mapping[str, Any]]) -> Declaration:
    own: dict[str, Any] = {name: _field(name, field) for name, field in fields.items()}
    base = Columns if table in TABLES else Settings
    kind = cast(Declaration, create_model("Stored", __base__=base, **own))
    kind.table = table
    if fault := data_fault(kind):
        raise ValueError(f"{table}: {fault}")
    return kind


def _field(name: str, field: Mapping[str, Any]) -> tuple[Any, Any]:
    kind = _type_from(field["type"])
    # A bound of 1 is what lets `--set` take a percentage, unless the name already does.
    most = 1 if field["share"] and not name.endswith("_pu") else None
    return kind | None if field["optional"] else kind, Field(field.get("default", ...), le=most)


def _type_from(data: Any) -> Any:
    if isinstance(data, dict):
        return Literal.__getitem__(tuple(data["one of"]))
    if isinstance(data, list):
        return tuple.__class_getitem__(tuple(map(_type_from, data)))
    return Ellipsis if data == _AND_SO_ON else _SIMPLE[data]
