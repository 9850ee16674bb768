"""A system folder: `system.toml` and its tables."""

from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path

from ..base.errors import InputError, unknown_name
from ..files.table import Table
from ..files.table_files import PACKED_SUFFIX, SUFFIXES, table_files, visible_files
from ..files.text import read_text
from ..system.description import System
from ..system.plugin_data import Schema
from ..system.profile_columns import FIXED_COLUMNS
from ..system.tables import TABLES, references
from ..validation.consistency import check_system
from ..validation.usability import with_places
from .equipment_tables import with_table
from .profile_tables import PROFILE_TABLES, folder_profiles, profile_tables
from .settings import SYSTEM_FILE, read_settings, system_from

NOTICE_FILE = "NOTICE.md"

_OTHER_TABLE_SUFFIXES = (".xls", ".xlsm", ".ods", ".tsv", ".txt", "")
_OTHER_NAMES = {"gen": "units", "line": "branches", "node": "buses", "profile": "forecast"}


def read_system_folder(path: Path, schema: Schema | None = None) -> System:
    """Read and check the system in a folder, given as itself or as its `system.toml`."""
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder")
    toml_path = path / SYSTEM_FILE if path.is_dir() else path
    folder = toml_path.parent
    system, code_page = _read_settings(toml_path, schema or Schema())
    files = _table_files(folder)

    tables: dict[str, Table] = {}
    for name in TABLES:
        if name in files:
            system, tables[name] = with_table(system, name, files[name], code_page)

    tables |= profile_tables(files, system, code_page)
    if "forecast" in tables:
        _check_named_columns(system, tables)
        profiles = folder_profiles(tables["forecast"], tables.get("realised"), system)
        system = system.model_copy(update={"profiles": profiles})
    elif "realised" in tables:
        raise InputError(f"{files['realised']}: there is no forecast.csv beside it")

    def locate(part: str, index: int | None) -> str:
        if part not in tables:
            return str(toml_path)
        return str(files[part]) if index is None else tables[part].place(index)

    check_system(system, locate)
    return with_places(system, locate)


def _check_named_columns(system: System, tables: Mapping[str, Table]) -> None:
    """Blame a misspelt profile on its row, before the column that it meant counts as unknown."""
    forecast = tables["forecast"]
    spare = [header for key, header in forecast.headers.items() if key not in FIXED_COLUMNS]
    for name, index, field, column in references(system, "profile"):
        if column and column not in forecast:
            cause = unknown_name("column", column, spare)
            raise tables[name].error(index, field, f"not in {forecast.path}: {cause}")


def _read_settings(path: Path, schema: Schema) -> tuple[System, str | None]:
    """The system without its tables, and the code page of those that are not Unicode."""
    settings, code_page = read_settings(path)
    for key in (*TABLES, "profiles"):
        if key in settings:
            file = f"{key if key in TABLES else 'forecast'}.csv"
            raise InputError(f"{path}: {key}: these belong in {file}, beside this file")
    settings.setdefault("name", path.resolve().parent.name)
    if (notice := path.with_name(NOTICE_FILE)).is_file():
        settings["notice"] = read_text(notice)
    return system_from(settings, path, schema), code_page


def _table_files(folder: Path) -> dict[str, Path]:
    names = [*TABLES, *PROFILE_TABLES]
    files = table_files(folder, names)
    # Beside a plain forecast, a packed file is someone's spare copy.
    packed = {name: folder / f"{name}{PACKED_SUFFIX}" for name in PROFILE_TABLES}
    if "forecast" not in files:
        files = {name: path for name, path in packed.items() if path.is_file()} | files
    for path in visible_files(folder):
        if path in files.values() or path.suffix.lower() not in SUFFIXES + _OTHER_TABLE_SUFFIXES:
            continue
        # Tables are optional, so a misnamed one would otherwise be left out in silence.
        stem = path.name.lower().partition(".")[0]
        meant = get_close_matches(stem, names, n=1, cutoff=0.75)
        prefixes = {name: name for name in names} | _OTHER_NAMES
        meant += [n for prefix, n in prefixes.items() if stem.startswith(prefix) and n not in files]
        if meant:
            raise InputError(
                f"{path}: would not be read. Did you mean {meant[0]}.csv or {meant[0]}.xlsx? "
                "Rename it, or move it out of the folder"
            )
    return files
