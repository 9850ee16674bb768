"""Changes to a system from the command line's `--set KEY=VALUE`."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, get_args, get_origin

from pydantic.fields import FieldInfo

from ..base.errors import InputError, unknown_name
from ..base.records import Extensible, Record, validated
from ..files.fields import bare_type, is_share, parse_field
from ..system.description import UNMODELLED, System
from ..system.equipment import Branch, Unit
from ..system.network import without_empty_islands
from ..system.plugin_data import Schema, all_fields, schema_of
from ..system.tables import TABLES, row_label
from ..validation.consistency import check_system
from .interaction import with_interaction

WIND_CAPACITY = "wind_capacity_mw"
CONDENSER = "condenser_mva"
INTERACTION = "interaction"
_SHARE_OF = re.compile(r"([^%]+)% +of +(\w+)")

Value = str | float | bool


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
    """Of a stored case's. Each was valid once, so one with no field here is a plugin's."""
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
    """Each record is valid, but `check_system` is still due. `origin` leads the messages."""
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
            self._wind_capacity_mw = _number(str(value))
        elif key == UNMODELLED:
            if str(value).strip().lower() != "none":
                raise ValueError("can only be none, which goes on without that data")
            self._fields[key] = ()
        elif head == CONDENSER:
            with_one = _with_condenser(self._system, rest, _number(str(value)))
            self._system = self._schema.completed(with_one)
        elif head == INTERACTION:
            if not re.fullmatch(r"\d+-\d+", rest) or not 0 < _number(str(value)) < 1:
                raise ValueError(
                    f"should have the form {INTERACTION}.BUS-BUS=FACTOR, between 0 and 1"
                )
            self._interactions[rest] = _number(str(value))
        elif head in TABLES:
            self._add_to_rows(head, rest, value)
        elif head == "defaults" and rest:
            self._fields[head] = {**self._fields.get(head, self._system.defaults), rest: str(value)}
        elif key in self._schema.settings and str(value).strip().lower() in ("", "none"):
            self._fields[key] = self._schema.absent(key)
            self._sub_tables.pop(key, None)
        elif key in sub_tables and _clears(System.model_fields.get(key), value):
            self._fields[key] = None
            self._sub_tables.pop(key, None)
        else:
            table, field = _resolve(key, self._schema)
            if table:
                self._sub_tables[table][field] = _typed(
                    sub_tables[table].model_fields, field, value
                )
            else:
                self._fields[field] = _typed(System.model_fields, field, value)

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
        share = _SHARE_OF.fullmatch(str(value).strip())
        for index in _select(records, table, label):
            row = self._rows[table, index]
            if share and bare_type(fields[field].annotation) is float:
                row[field] = _number(share[1]) * _amount(records[index], row, share[2]) / 100
            else:
                row[field] = _typed(fields, field, value)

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
            system = _with_wind_capacity(system, self._wind_capacity_mw)
        for buses, factor in self._interactions.items():
            system = _with_interaction(system, buses, factor)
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


def _select(records: Sequence[Record], table: str, label: str) -> list[int]:
    is_every = label == "*" and records
    return list(range(len(records))) if is_every else [row_finder(records, table)(label)]


def row_finder(records: Sequence[Record], table: str) -> Callable[[str], int]:
    """It gives a row's place by what users call it, or raises ValueError."""
    labels = [row_label(record) for record in records]
    indices = {name: [index] for index, name in enumerate(labels)}
    if table == "branches":
        indices = _branch_labels(records)

    def find(label: str) -> int:
        if not records:
            raise ValueError(f"the system has no {table}")
        if label not in indices:
            raise ValueError(unknown_name(f"row of {table}", label, set(labels)))
        if (count := len(indices[label])) > 1:
            raise ValueError(f"{count} branches are parallel; write {label}#1 to {label}#{count}")
        return indices[label][0]

    return find


def _branch_labels(branches: Sequence[Record]) -> dict[str, list[int]]:
    indices = defaultdict(list)
    circuits: Counter[str] = Counter()
    for index, branch in enumerate(branches):
        assert isinstance(branch, Branch)
        for label in (row_label(branch), f"{branch.to_bus}-{branch.from_bus}"):
            circuits[label] += 1
            indices[label].append(index)
            indices[f"{label}#{circuits[label]}"].append(index)
    return indices


def _clears(info: FieldInfo | None, value: Value) -> bool:
    optional = info is not None and type(None) in get_args(info.annotation)
    return optional and str(value).strip().lower() in ("", "none")


def _typed(fields: Mapping[str, FieldInfo], field: str, value: Value) -> Any:
    text, info = str(value).strip(), fields[field]
    if _clears(info, value):
        return None
    return parse_field(
        text, bare_type(info.annotation), _share if is_share(field, info) else _number
    )


def _share(text: str) -> float:
    return _number(text[:-1]) / 100 if text.endswith("%") else _number(text)


def _amount(record: Extensible, changed: Mapping[str, Any], field: str) -> float:
    fields = all_fields(record) | dict(changed)
    if field not in fields:
        raise ValueError(unknown_name("field", field, fields))
    if not isinstance(value := fields[field], float):
        raise ValueError(f"{row_label(record)} has no amount in {field} to take a share of")
    return value


def _number(text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(text)):
            return value
    raise ValueError(f"should be a finite number such as 1250.5, not {text!r}")


def _with_wind_capacity(system: System, total_mw: float) -> System:
    scalable = {f.name: f.rating_mw for f in system.farms if f.kind == "wind" and f.scalable}
    present_mw = sum(scalable.values())
    if total_mw < 0:
        raise InputError(f"{WIND_CAPACITY}: should be 0 or more, not {total_mw:g}")
    if present_mw == 0:
        raise InputError(f"{WIND_CAPACITY}: the system has no scalable wind farm with a rating")
    farms = tuple(
        farm.model_copy(update={"rating_mw": total_mw * (farm.rating_mw / present_mw)})
        if farm.name in scalable
        else farm
        for farm in system.farms
    )
    return system.model_copy(update={"farms": farms})


def _with_interaction(system: System, buses: str, factor: float) -> System:
    one, other = map(int, buses.split("-"))
    try:
        return with_interaction(system, one, other, factor)
    except ValueError as error:
        raise InputError(f"{INTERACTION}.{buses}: {error}") from None


def _with_condenser(system: System, bus: str, rating_mva: float) -> System:
    """Add a synchronous condenser that is always on. A rating of 0 adds none."""
    if not bus.isdecimal() or rating_mva < 0:
        raise ValueError(f"should have the form {CONDENSER}.BUS=RATING, with a rating of 0 or more")
    if rating_mva == 0:
        return system
    condenser = Unit(
        name=f"SC{bus}",
        bus=int(bus),
        p_max_mw=0,
        rating_mva=rating_mva,
        q_min_mvar=-0.6 * rating_mva,
        q_max_mvar=0.6 * rating_mva,
        inertia_s=0,
        reactance_pu=0.25,
        must_run=True,
        initial_on=True,
    )
    return system.model_copy(update={"units": (*system.units, condenser)})
