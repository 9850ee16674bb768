"""Reading result folders. Reports are made from these alone, with no system and no solver."""

import contextlib
import hashlib
import json
from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from ...base.columns import MARGIN_SUFFIX, RATE_SUFFIX, TIMES
from ...base.errors import InputError
from ...files.csv_text import read_csv
from ...files.text import read_bytes
from .damage import changed_files
from .inside import plain_name
from .migration import migrated
from .namesakes import folder_labels, told_apart
from .resaved import read_resaved

FORMAT_VERSION = 1

_TEXT_COLUMNS = ("case", "system", "instance", "start", "solver", "strategy", "status", "message")
_NUMBER_COLUMNS = ("hours", "nodes", "cost", "cost_per_hour", "bound", "gap", *TIMES)
_CASE_TEXT_COLUMNS = (
    "node",
    "parent",
    "unit",
    "kind",
    "criterion",
    "detail",
    "event",
    "adjustment",
    "part",
    "service",
    "method",
)
_MOST_KEPT_BYTES = 200 * 2**20
T = TypeVar("T")


class _KeptFiles:
    """Many sections of a report want the same file. Each gets a copy of its own to change."""

    def __init__(self) -> None:
        self._contents: dict[Path, Any] = {}
        self._bytes = 0

    def read(self, path: Path, reader: Callable[[Path], T]) -> T:
        if path not in self._contents:
            content = reader(path)
            self._bytes += path.stat().st_size
            if self._bytes > _MOST_KEPT_BYTES:
                return content
            self._contents[path] = content
        return deepcopy(self._contents[path])


@dataclass(frozen=True, eq=False)
class StoredFolder:
    """One folder as it is on disk."""

    path: Path
    label: str
    """It tells the folder from the others that are read with it."""
    manifest: dict[str, Any]
    table: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Results:
    """One or more result folders. A case that several hold is taken from the last."""

    table: pd.DataFrame
    """The rows of `results.csv`."""
    manifests: tuple[dict[str, Any], ...]
    _stored: tuple[StoredFolder, ...]
    _files: _KeptFiles = field(default_factory=_KeptFiles, repr=False)

    @property
    def families(self) -> list[str]:
        """The columns of `table` that hold a formulation."""
        return list(dict.fromkeys(f for m in self.manifests for f in m["families"]))

    @property
    def criteria(self) -> list[str]:
        """The criteria that `table` has columns for. An empty cell means not assessed."""
        columns = map(str, self.table.columns)
        return [c.removesuffix(RATE_SUFFIX) for c in columns if c.endswith(RATE_SUFFIX)]

    def details(self, case: str) -> dict[str, Any]:
        """The case's `case.json`."""
        return self._json(self._case_folders[case] / "case.json")

    def case_table(self, case: str, name: str) -> pd.DataFrame | None:
        """The case's table of this name, such as `units` or `prices`. None if it has none."""
        return self._table(self._case_folders[case] / f"{name}.csv")

    def _json(self, path: Path) -> dict[str, Any]:
        return self._files.read(path, read_json)

    def _table(self, path: Path) -> pd.DataFrame | None:
        return self._files.read(path, read_case_table) if path.is_file() else None

    @cached_property
    def _folder_of(self) -> dict[str, StoredFolder]:
        """By case, the folder that it is taken from."""
        return {case: folder for folder in self._stored for case in folder.table["case"]}

    @cached_property
    def _case_folders(self) -> dict[str, Path]:
        return {case: folder.path / "cases" / case for case, folder in self._folder_of.items()}

    @property
    def _folders(self) -> list[Path]:
        return [folder.path for folder in self._stored]

    @cached_property
    def _secures(self) -> dict[str, list[str]]:
        """By `family=formulation`, the criteria that it is meant to secure."""
        return {key: names for m in self.manifests for key, names in m["secures"].items()}

    @property
    def _set_keys(self) -> list[str]:
        """The columns of `table` that hold a system field which was set."""
        return list(dict.fromkeys(key for m in self.manifests for key in m.get("set_keys", [])))

    def _digest_of(self, case: str) -> str:
        """Of every table and record in the case's folder."""
        digest = hashlib.sha256()
        for path in sorted(self._case_folders[case].glob("*")):
            if path.suffix in (".csv", ".json"):
                with contextlib.suppress(OSError):
                    digest.update(path.name.encode() + hashlib.sha256(path.read_bytes()).digest())
        return digest.hexdigest()

    def _changed_files(self) -> Iterator[Path]:
        for case, folder in self._case_folders.items():
            yield from (folder / name for name in changed_files(folder, self.details(case)))


def load_results(folders: Iterable[str | Path]) -> Results:
    if not (paths := [*map(Path, folders)]):
        raise InputError("name at least one result folder")
    stored = tuple(map(_read_folder, paths, labels := folder_labels(paths)))
    each = told_apart([one.manifest for one in stored], [one.table for one in stored], labels)
    manifests, tables = zip(*each, strict=True)
    merged = pd.concat(tables, ignore_index=True).drop_duplicates("case", keep="last")
    merged = merged.fillna({family: "" for m in manifests for family in m["families"]})
    # A copy joins the columns that pandas read one by one, which would make it warn later.
    return Results(merged.reset_index(drop=True).copy(), manifests, stored)


def _read_folder(folder: Path, label: str) -> StoredFolder:
    manifest, path = read_manifest(folder), folder / "results.csv"
    text_columns = [*_TEXT_COLUMNS, *manifest["families"]]
    try:
        table = _read_table(path, text_columns)
        has_cases = set(_TEXT_COLUMNS) <= set(table.columns) and all(table["case"])
        is_as_written = has_cases and not _text_among_numbers(table)
    except InputError:
        is_as_written = False
    if not is_as_written:
        table = read_resaved(path, text_columns)
    for column in (*_TEXT_COLUMNS, "cost", "bound"):
        if column not in table:
            raise InputError(f"{path}: the column {column!r} is missing")
    if fault := _text_among_numbers(table):
        raise InputError(f"{path}: {fault}")
    for case in table["case"]:
        plain_name(case, f"{path}: case")
    return StoredFolder(folder, label, migrated(manifest, table), table)


def _text_among_numbers(table: pd.DataFrame) -> str | None:
    for column in map(str, table.columns):
        if column in _NUMBER_COLUMNS or column.endswith((RATE_SUFFIX, MARGIN_SUFFIX)):
            is_text = pd.to_numeric(table[column], errors="coerce").isna() & table[column].notna()
            for case, cell in table.loc[is_text, ["case", column]].to_numpy():
                return f"{column} of {case}: should be a number, not {str(cell)[:80]!r}"
    return None


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / "manifest.json"
    if not path.is_file():
        raise InputError(f"{folder} is not a result folder: it has no manifest.json")
    manifest = read_json(path)
    version = manifest.get("format_version")
    if not isinstance(version, int) or "families" not in manifest:
        raise InputError(f"{path} is not the manifest of a stabench result folder")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version is {version}, but this stabench reads up to "
            f"{FORMAT_VERSION}. Upgrade stabench."
        )
    return manifest


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(read_bytes(path))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: expected a JSON object")
    return content


def read_case_table(path: Path) -> pd.DataFrame:
    table = _read_table(path, _CASE_TEXT_COLUMNS)
    if "time" in table:
        table["time"] = pd.to_datetime(table["time"])
    return table


def _read_table(path: Path, text_columns: Iterable[str]) -> pd.DataFrame:
    try:
        return read_csv(path, list(text_columns))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path}: not a table as stabench writes it: {error}") from None
