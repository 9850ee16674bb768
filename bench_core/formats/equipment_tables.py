"""An equipment table from a file: all of its rows, or new values for some of them."""

from collections.abc import Collection
from pathlib import Path

from ..base.errors import InputError
from ..files.headers import currency_symbol
from ..files.spare_columns import drop_spare
from ..files.table import Table, read_table
from ..system.declarations import CIRCUIT
from ..system.description import System
from ..system.plugin_data import all_fields, schema_of
from ..system.tables import row_finder, row_label
from .settings import SYSTEM_FILE

_KEYS = {"buses": ("number",), "branches": ("from_bus", "to_bus")}
_DIRECTED = ("tap_ratio", "phase_shift_deg", "angle_min_deg", "angle_max_deg")


def with_table(
    system: System, name: str, path: Path, code_page: str | None
) -> tuple[System, Table]:
    """The system with the file's rows as its table `name`."""
    schema = schema_of(system)
    fields = schema.fields(name)
    system, table = _read(system, path, fields, code_page)
    table.check_columns([key for key, field in fields.items() if field.is_required()], fields)
    records = tuple(
        schema.row(name, given, table.place(index), "column")
        for index, given in enumerate(table.values(fields))
    )
    _check_content(table, system)
    return system.model_copy(update={name: records}), table


def with_values(system: System, name: str, path: Path, code_page: str | None) -> System:
    """The file's filled cells replace those of the rows that it names."""
    schema, keys = schema_of(system), _KEYS.get(name, ("name",))
    fields, records = schema.fields(name), list(getattr(system, name))
    circuit = [CIRCUIT] if name == "branches" else []
    system, table = _read(system, path, [*fields, *circuit], code_page)
    labels = map("-".join, zip(*(_labels(table, key) for key in keys), strict=True))
    suffixes = _labels(table, CIRCUIT, "") if circuit else [""] * len(table)
    if set(table.headers) <= {*keys, *circuit}:
        raise InputError(
            f"{table.place()}: there is no column of values that {name} have. If a plugin "
            "declares one, load that with --plugin"
        )
    find = row_finder(records, name, if_parallel=f"number them from 1 in a column {CIRCUIT!r}")
    changed_by: dict[int, int] = {}
    for index, (label, suffix, given) in enumerate(
        zip(labels, suffixes, table.values(fields), strict=True)
    ):
        if system.has_left_out(name, label):
            continue
        try:
            place = find(f"{label}#{suffix}" if suffix else label)
        except ValueError as error:
            raise InputError(f"{table.place(index)}: {error}") from None
        if (earlier := changed_by.setdefault(place, index)) != index:
            raise InputError(f"{table.place(index)}: {label} is in row {table.rows[earlier]} too")
        if circuit and label != (own := row_label(records[place])):
            for column in filter(given.__contains__, _DIRECTED):
                cause = f"it depends on the direction, and the system's branch runs {own}"
                raise table.error(index, column, f"{cause}; give it that way round")
        values = {key: value for key, value in given.items() if key not in keys}
        records[place] = schema.row(
            name, all_fields(records[place]) | values, table.place(index), "column"
        )
    _check_content(table, system)
    return system.model_copy(update={name: tuple(records)})


def _labels(table: Table, column: str, default: str | None = None) -> list[str]:
    if column == "name":
        return table.text(column)
    return [cell.removesuffix(".0") for cell in table.text(column, default)]


def _read(
    system: System, path: Path, known: Collection[str], code_page: str | None
) -> tuple[System, Table]:
    """Read the table without its spare columns, and add a warning of them to the system."""
    table = read_table(path, known, code_page=code_page)
    names = drop_spare(table, known, ", or load the plugin that declares it for this table")
    if not names:
        return system, table
    warning = f"{path}: skipped {names}: neither stabench nor a loaded plugin has such a column."
    warnings = (*system.reading_warnings, warning)
    return system.model_copy(update={"reading_warnings": warnings}), table


def _check_content(table: Table, system: System) -> None:
    for header, named in table.currencies().items():
        if named != currency_symbol(system.currency):
            raise InputError(
                f"{table.place()}: {header!r} is in {named}, but the system's costs are in "
                f'{system.currency}; convert them, or write currency = "{named}" in {SYSTEM_FILE}'
            )
    if not table.rows:
        raise InputError(f"{table.path}: has a header but no rows; fill it or delete it")
