"""Finding the field that the key of `--set KEY=VALUE` means, and changing it."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, get_origin

from ..base.errors import InputError, unknown_name
from ..base.records import Record, validated
from ..files.fields import bare_type
from ..system.description import UNMODELLED, System
from ..system.network import without_empty_islands
from ..system.plugin_data import Schema, all_fields, schema_of
from ..system.tables import TABLES, row_finder, row_label
from ..validation.consistency import check_system
from .interaction import INTERACTION, with_interaction
from .sizes import CONDENSER, WIND_CAPACITY, with_condenser, with_wind_capacity
from .values import Value, clears, is_none, number, row_value, typed


def apply_overrides(system: System, settings: Mapping[str, Value]) -> System:
    """A changed and checked copy. Later keys win; `wind_capacity_mw` and `interaction` go last."""
    if not settings:
        return system
    changed = unchecked_changes(system, settings, "--set")
    try:
        check_system(changed)
    except InputError as error:
        raise InputError(f"after --set: {error}") from None
    return without_empty_islands(changed)


def known_settings(system: System, settings: Mapping[str, Value]) -> dict[str, Value]:
    """Drop those of a stored case's settings that belong to a plugin that is not loaded.

    Each was valid once, so one with no field here is a plugin's.
    """
    known = {}
    for key, value in settings.items():
        try:
            _Changes(system).add(key, value)
        except _UnknownField:
            continue
        except (ValueError, InputError):
            pass  # It is refused by name when it is applied.
        known[key] = value
    return known


def unchecked_changes(system: System, settings: Mapping[str, Value], origin: str) -> System:
    """Each record comes back valid, but `check_system` is still due. `origin` leads errors."""
    changes = _Changes(system)
    for key, value in settings.items():
        try:
            changes.add(key, value)
        except ValueError as error:
            raise InputError(f"{origin} {key}: {error}") from None
    # Nothing is validated before all is set: p_min_mw and p_max_mw may have to move together.
    try:
        return changes.applied()
    except InputError as error:
        lead = "after --set" if origin == "--set" else origin
        raise InputError(f"{lead}: {error}") from None


class _UnknownField(ValueError):
    pass


class _Changes:
    def __init__(self, system: System) -> None:
        self._system, self._schema = system, schema_of(system)
        self._fields: dict[str, Any] = {}
        self._sub_tables: dict[str, dict[str, Any]] = defaultdict(dict)
        self._rows: dict[tuple[str, int], dict[str, Any]] = defaultdict(dict)
        self._wind_capacity_mw: float | None = None
        self._interactions: dict[str, float] = {}

    def add(self, key: str, value: Value) -> None:
        key = key[1:-1] if re.fullmatch(r"\[\w+\]", key) else key
        head, _, rest = key.partition(".")
        sub_tables = _sub_tables(self._schema)
        if key == WIND_CAPACITY:
            self._wind_capacity_mw = number(value)
        elif key == UNMODELLED:
            if str(value).strip().lower() != "none":
                raise ValueError("can only be none, which goes on without that data")
            self._fields[key] = ()
        elif head == CONDENSER:
            with_one = with_condenser(self._system, rest, number(value))
            self._system = self._schema.completed(with_one)
        elif head == INTERACTION:
            if not re.fullmatch(r"\d+-\d+", rest) or not 0 < number(value) < 1:
                raise ValueError(
                    f"should have the form {INTERACTION}.BUS-BUS=FACTOR, between 0 and 1"
                )
            self._interactions[rest] = number(value)
        elif head in TABLES:
            self._add_to_rows(head, rest, value)
        elif head == "defaults" and rest:
            self._fields[head] = {**self._fields.get(head, self._system.defaults), rest: str(value)}
        elif key in self._schema.settings and is_none(value):
            self._fields[key] = self._schema.absent(key)
            self._sub_tables.pop(key, None)
        elif key in sub_tables and clears(System.model_fields.get(key), value):
            self._fields[key] = None
            self._sub_tables.pop(key, None)
        else:
            table, field = _resolve(key, self._schema)
            changed = self._sub_tables[table] if table else self._fields
            changed[field] = typed(field, sub_tables.get(table, System).model_fields[field], value)

    def _add_to_rows(self, table: str, rest: str, value: Value) -> None:
        label, _, field = rest.rpartition(".")
        if not label:
            raise ValueError(f"should have the form {table}.ROW.FIELD, with * for every row")
        fields = self._schema.fields(table)
        if field not in fields:
            raise _UnknownField(unknown_name("field", field, fields))
        if self._system.has_left_out(table, label):
            return
        records = getattr(self._system, table)
        every = range(len(records)) if label == "*" else ()
        for index in every or [row_finder(records, table)(label)]:
            changed = self._rows[table, index]
            changed[field] = row_value(records[index], changed, field, fields[field], value)

    def applied(self) -> System:
        schema, fields = self._schema, all_fields(self._system) | self._fields
        for table, update in self._sub_tables.items():
            if table in schema.settings:
                present = vars(fields[table]) if fields[table] else {}
                fields[table] = schema.table(table, present | update, table)
            else:
                present = dict(fields[table] or {})
                fields[table] = validated(_sub_tables(schema)[table], present | update, table)
        rows = {table: list(fields[table]) for table in TABLES}
        for (table, index), update in self._rows.items():
            record = rows[table][index]
            place = f"{table}.{row_label(record)}"
            rows[table][index] = schema.row(table, all_fields(record) | update, place)
        of_plugins = {name: fields.pop(name) for name in self._system._own}
        system = schema.completed(validated(System, fields | rows, "system"), of_plugins)
        if self._wind_capacity_mw is not None:
            system = with_wind_capacity(system, self._wind_capacity_mw)
        for buses, factor in self._interactions.items():
            one, other = map(int, buses.split("-"))
            try:
                system = with_interaction(system, one, other, factor)
            except ValueError as error:
                raise InputError(f"{INTERACTION}.{buses}: {error}") from None
        return system


def _sub_tables(schema: Schema) -> dict[str, type[Record]]:
    kinds = {name: bare_type(field.annotation) for name, field in System.model_fields.items()}
    built_in = {n: k for n, k in kinds.items() if isinstance(k, type) and issubclass(k, Record)}
    return built_in | schema.settings


def _resolve(key: str, schema: Schema) -> tuple[str, str]:
    """The sub-table, or "" for the system itself, and the field that `key` means."""
    sub_tables = _sub_tables(schema)
    keys = {
        name: ("", name)
        for name, field in System.model_fields.items()
        if name not in (*sub_tables, "profiles", "notice")
        and get_origin(field.annotation) not in (tuple, dict)
    }
    owners: dict[str, list[str]] = defaultdict(list)
    for table, model in sub_tables.items():
        for field in model.model_fields:
            keys[f"{table}.{field}"] = (table, field)
            # A plugin must not make a short key ambiguous that works without it.
            if table not in schema.settings or set(owners[field]) <= schema.settings.keys():
                owners[field].append(table)
    keys = {field: (of[0], field) for field, of in owners.items() if len(of) == 1} | keys
    if key in keys:
        return keys[key]
    if key in owners:
        raise ValueError(f"is ambiguous; write {' or '.join(f'{t}.{key}' for t in owners[key])}")
    if key in sub_tables:
        fields = ", ".join(f"{key}.{field}" for field in sub_tables[key].model_fields)
        raise ValueError(f"is a table; set one of its fields: {fields}")
    label, _, field = key.partition(".")[2].rpartition(".")
    wanted = field or key
    row_keys = [f"{t}.{label or '*'}.{wanted}" for t in TABLES if wanted in schema.fields(t)]
    special = (WIND_CAPACITY, CONDENSER, INTERACTION, UNMODELLED)
    raise _UnknownField(unknown_name("key", key, [*keys, *special, *row_keys]))
