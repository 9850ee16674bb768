"""Writing any system as a folder that people can edit."""

import csv
from collections.abc import Iterable, Sequence
from dataclasses import replace
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import tomli_w

from ..base.errors import InputError, WriteError
from ..base.records import shown
from ..files.atomic import write_atomically
from ..files.csv_text import guard
from ..files.headers import column_key
from ..system.description import UNMODELLED, System
from ..system.digest import system_digest
from ..system.plugin_data import all_fields, schema_of
from ..system.profile_columns import (
    FIXED_COLUMNS,
    TIME,
    ColumnNames,
    named_columns,
    without_spare_columns,
)
from ..system.profiles import LOAD, Profiles
from ..system.tables import TABLES, references, row_label
from .folder import NOTICE_FILE, read_system_folder
from .settings import FORMAT_VERSION, SYSTEM_FILE


def write_system_folder(system: System, folder: Path, *, is_checked: bool = True) -> None:
    """Write into a new or empty folder, and only what has been read back equal."""
    system = _with_distinct_columns(without_spare_columns(system))
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder}: exists and is not an empty folder; name another")
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".", dir=folder) as scratch:
            _write(system, Path(scratch))
            if is_checked:
                _check_reads_back(system, Path(scratch), folder)
            # Without its system.toml, which goes last, a part of the tables is no system.
            for path in sorted(Path(scratch).iterdir(), key=lambda p: p.name == SYSTEM_FILE):
                path.rename(folder / path.name)
    except OSError as error:
        failed = Path(error.filename or folder)
        place = folder / failed.name if failed.parent.parent == folder else folder
        raise WriteError(f"{place}: cannot be written: {error.strerror}") from None


def _write(system: System, folder: Path) -> None:
    settings = system.model_dump(exclude={*TABLES, "profiles"}, exclude_none=True)
    if not system.unmodelled:
        del settings[UNMODELLED]
    for name, table in system._own.items():
        if table is not None:
            settings[name] = {key: value for key, value in vars(table).items() if value is not None}
    document = {"format_version": FORMAT_VERSION} | settings
    write_atomically(folder / SYSTEM_FILE, tomli_w.dumps(document))
    if system.notice:
        write_atomically(folder / NOTICE_FILE, system.notice)
    for table in TABLES:
        if records := getattr(system, table):
            fields = list(schema_of(system).fields(table))
            rows = ([_cell(getattr(record, field)) for field in fields] for record in records)
            _write_csv(folder / f"{table}.csv", fields, rows)
    if system.profiles:
        _write_profiles(system.profiles, folder)


def _write_profiles(profiles: Profiles, folder: Path) -> None:
    start = profiles.start.replace(tzinfo=profiles.zone)
    times = [start + n * profiles.step for n in range(len(profiles.forecast[LOAD]))]
    columns = list({column_key(name): name for name in profiles.forecast}.values())
    for part, series in (("forecast", profiles.forecast), ("realised", profiles.realised)):
        if series is not None:
            rows = zip(times, *(series[name].tolist() for name in columns), strict=True)
            _write_csv(folder / f"{part}.csv", [TIME, *columns], rows)


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    writer = csv.writer(text := StringIO(), lineterminator="\n")
    writer.writerow(map(guard, header))
    writer.writerows(rows)
    # Excel takes a file without the byte-order mark to be in the local code page.
    write_atomically(path, text.getvalue().encode("utf-8-sig"))


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, tuple):
        return guard(" ".join(":".join(map(_cell, pair)) for pair in value))
    return guard(value)


def _with_distinct_columns(system: System) -> System:
    """Rename the columns that differ in content but would be one in a header."""
    profiles = system.profiles
    if profiles is None:
        return system
    parts = [series for series in (profiles.forecast, profiles.realised) if series is not None]
    first = dict.fromkeys(FIXED_COLUMNS, "")
    names, renamed = ColumnNames(named_columns(system)), {}
    for name in named_columns(system):
        twin = first.setdefault(column_key(name), name)
        if not twin or not all(np.array_equal(part[name], part[twin]) for part in parts):
            renamed[name] = names.new(name)
    tables = {table: list(getattr(system, table)) for table in TABLES}
    for table, index, field, name in references(system, "profile"):
        if name in renamed:
            tables[table][index] = tables[table][index].model_copy(update={field: renamed[name]})
    forecast, *realised = ({renamed.get(n, n): v for n, v in part.items()} for part in parts)
    profiles = replace(profiles, forecast=forecast, realised=realised[0] if realised else None)
    update = {table: tuple(records) for table, records in tables.items()}
    return system.model_copy(update={**update, "profiles": profiles})


def _check_reads_back(system: System, scratch: Path, folder: Path) -> None:
    refusal = f"system {system.name!r} cannot be written as a folder"
    try:
        read = read_system_folder(scratch, schema_of(system))
    except InputError as error:
        raise InputError(f"{refusal}: {str(error).replace(str(scratch), str(folder))}") from None
    for table in TABLES:
        for before, after in zip(getattr(system, table), getattr(read, table), strict=False):
            for field, value in all_fields(before).items():
                if value != getattr(after, field):
                    raise InputError(
                        f"{refusal}: {table}.{row_label(before)}: {field}: {shown(value)} would be "
                        f"read as {shown(getattr(after, field))}"
                    )
    if system_digest(read) != system_digest(system):
        raise InputError(f"{refusal}: it would be read back as another system")
