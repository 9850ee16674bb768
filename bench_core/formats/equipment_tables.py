"""An equipment table from a file: all of its rows, or new values for some of them."""

import re
from collections.abc import Collection
from difflib import SequenceMatcher
from pathlib import Path

from ..base.errors import InputError, unknown_name
from ..files.headers import currency_symbol
from ..files.table import Table, read_table
from ..system.declarations import CIRCUIT
from ..system.description import System
from ..system.overrides import row_finder
from ..system.plugin_data import all_fields, schema_of
from ..system.tables import row_label
from .settings import SYSTEM_FILE

_KEYS = {"buses": ("number",), "branches": ("from_bus", "to_bus")}
_DIRECTED = ("tap_ratio", "phase_shift_deg", "angle_min_deg", "angle_max_deg")
_UNIT = re.compile(r"(_(per_)?(mw2h|mwh|mw|mva|mvar|pu|deg|hz|h|s))+$")
_ALIKE = 0.75
_LEAST_STEM = 3
_USUAL_WORDS = {
    **{"h": "inertia_s", "pg_max": "p_max_mw", "pg_min": "p_min_mw", "capacity": "p_max_mw"},
    **{"p_nom": "p_max_mw", "mbase": "rating_mva", "rate_a": "rating_mva", "mut": "min_up_h"},
    **{"mdt": "min_down_h", "r": "resistance_pu", "x": "reactance_pu", "b": "charging_pu"},
    **{"ramp_rate": "ramp_up_mw_per_h", "min_stable_level": "p_min_mw", "msg": "p_min_mw"},
    **{"initial_status": "initial_on", "unit_on_t0": "initial_on", "eta": "efficiency"},
    **{"vom": "marginal_cost_per_mwh", "s_nom": "rating_mva"},
    **{"pd": "load_mw", "qd": "load_mvar", "gs": "shunt_mw", "bs": "shunt_mvar"},
}
"""What other tools call a column."""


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
    find, changed_by = row_finder(records, name), dict[int, int]()
    for index, (label, suffix, given) in enumerate(
        zip(labels, suffixes, table.values(fields), strict=True)
    ):
        try:
            place = find(f"{label}#{suffix}" if suffix else label)
        except ValueError as error:
            cause = re.sub(
                r"(?<=are parallel; )write .*",
                f"number them from 1 in a column {CIRCUIT!r}",
                str(error),
            )
            raise InputError(f"{table.place(index)}: {cause}") from None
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
    """Without the spare columns, of which the system then warns."""
    table = read_table(path, known, code_page=code_page)
    spare = [key for key in table.headers if key not in known]
    absent = [column for column in known if column not in table]
    for key in spare:
        if meant := _resembled(key, absent):
            cause = unknown_name("column", table.headers[key], known)
            if repr(meant) not in cause:
                cause = f"unknown column {table.headers[key]!r}. Did you mean {meant!r}?"
            raise InputError(
                f"{table.place()}: {cause} If it is another thing, rename it, or load the plugin "
                "that declares it for this table"
            )
    if not spare:
        return system, table
    names = ", ".join(repr(table.headers[key]) for key in spare)
    warning = f"{path}: skipped {names}: neither stabench nor a loaded plugin has such a column."
    table.drop(spare)
    return system.model_copy(update={"skipped": (*system.skipped, warning)}), table


def _resembled(key: str, absent: Collection[str]) -> str | None:
    """A column that is skipped by mistake leaves a default in its place, so this errs on alarm."""
    stem = _UNIT.sub("", re.sub(r"_?[(\[].*", "", key))
    if (usual := _USUAL_WORDS.get(stem)) in absent:
        return usual

    def likeness(column: str) -> float:
        words, others = stem.split("_"), _UNIT.sub("", column).split("_")
        own, other = "".join(words), "".join(others)
        is_related = (
            _holds(words, other)
            or _holds(others, own)
            or sorted(own) == sorted(other)
            or ("cost" in own and "cost" in other)
            # As `time_up_minimum` spells out `min_up`.
            or (len(others) > 1 and all(any(w.startswith(o) for w in words) for o in others))
        )
        ratios = (SequenceMatcher(None, *pair).ratio() for pair in ((key, column), (own, other)))
        return max(ratios) + _ALIKE * is_related

    best = max(absent, key=likeness, default=None)
    return best if best is not None and likeness(best) >= _ALIKE else None


def _holds(words: list[str], part: str) -> bool:
    """From the start of a word on: `lon` is no part of `initial_on`."""
    tails = ("".join(words[first:]) for first in range(len(words)))
    return len(part) >= _LEAST_STEM and any(tail.startswith(part) for tail in tails)


def _check_content(table: Table, system: System) -> None:
    for header, named in table.currencies().items():
        if named != currency_symbol(system.currency):
            raise InputError(
                f"{table.place()}: {header!r} is in {named}, but the system's costs are in "
                f'{system.currency}; convert them, or write currency = "{named}" in {SYSTEM_FILE}'
            )
    if not table.rows:
        raise InputError(f"{table.path}: has a header but no rows; fill it or delete it")
