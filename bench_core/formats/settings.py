"""What `system.toml` and an overlay share: the version, and the fields of a system."""

from collections.abc import Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from pydantic import BaseModel

from ..base.errors import InputError
from ..base.records import shown, validated
from ..files.toml import read_toml
from ..system.description import System
from ..system.plugin_data import Schema
from ..system.tables import TABLES

FORMAT_VERSION = 1
SYSTEM_FILE = "system.toml"


def read_settings(path: Path) -> tuple[dict[str, Any], str | None]:
    """The file's other keys, and the code page of the tables that are not Unicode."""
    settings = read_toml(path)
    version = settings.pop("format_version", None)
    if type(version) is int and version > FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version: {version} is newer than this stabench reads "
            f"({FORMAT_VERSION}); upgrade stabench"
        )
    if type(version) is not int or version != FORMAT_VERSION:
        found = "is missing" if version is None else f"cannot be {shown(version)}"
        raise InputError(
            f"{path}: format_version {found}; start the file with "
            f"`format_version = {FORMAT_VERSION}`"
        )
    code_page = settings.pop("code_page", None)
    if not isinstance(code_page, str | None):
        cause = f'should be a name such as "cp1252", not {shown(code_page)}'
        raise InputError(f"{path}: code_page: {cause}")
    return settings, code_page


def system_from(settings: Mapping[str, Any], path: Path, schema: Schema) -> System:
    for key in settings.keys() & {"places", "reading_warnings", "left_out"}:
        raise InputError(f"{path}: unknown key {key!r}.")
    fields, own = dict(settings), {}
    for name in schema.settings.keys() & settings.keys():
        own[name] = schema.table(name, fields.pop(name), f"{path}: [{name}]")
    for table in schema.defaults.keys() & TABLES.keys():
        if isinstance(rows := fields.get(table), list):
            fields[table] = [
                schema.row(table, row, f"{path}: {table}[{n}]") if isinstance(row, dict) else row
                for n, row in enumerate(rows, start=1)
            ]
    try:
        system = schema.completed(validated(System, fields, str(path), others=schema.settings), own)
    except InputError as error:
        if any(isinstance(fields[key], dict) for key in fields.keys() - System.model_fields.keys()):
            raise InputError(f"{error} If a plugin declares it, load that with --plugin.") from None
        raise
    _refuse_booleans_as_numbers(settings, system, f"{path}: ")
    return system


def _refuse_booleans_as_numbers(given: Mapping[str, Any], record: object, place: str) -> None:
    for key, value in given.items():
        checked = getattr(record, key, value)
        pairs = [(key, value, checked)]
        if isinstance(value, list) and isinstance(checked, tuple):
            items = enumerate(zip(value, checked, strict=True), 1)
            pairs = [(f"{key}[{number}]", *pair) for number, pair in items]
        for label, before, after in pairs:
            if isinstance(before, dict) and isinstance(after, BaseModel | SimpleNamespace):
                _refuse_booleans_as_numbers(before, after, f"{place}{label}.")
            elif isinstance(before, bool) and not isinstance(after, bool):
                raise InputError(f"{place}{label}: should be a number, not {str(before).lower()}")
