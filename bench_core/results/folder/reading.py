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

from ...base.columns import RATE_SUFFIX
from ...base.errors import InputError
from ...files.csv_text import read_csv
from .damage import changed_files
from .migration import migrated

FORMAT_VERSION = 1

_TEXT_COLUMNS = ("case", "system", "instance", "start", "solver", "strategy", "status", "message")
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
class Results:
    """One or more result folders. A case that several hold is taken from the last."""

    table: pd.DataFrame
    """The rows of `results.csv`."""
    manifests: tuple[dict[str, Any], ...]
    _case_folders: dict[str, Path]
    _files: _KeptFiles = field(default_factory=_KeptFiles, repr=False)
    _folders: tuple[Path, ...] = ()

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
        return self._files.read(self._case_folders[case] / "case.json", read_json)

    def case_table(self, case: str, name: str) -> pd.DataFrame | None:
        """The case's table of this name, such as `units` or `prices`. None if it has none."""
        path = self._case_folders[case] / f"{name}.csv"
        return self._files.read(path, read_case_table) if path.is_file() else None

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
    manifests, tables, case_folders = [], [], dict[str, Path]()
    for folder in (paths := tuple(map(Path, folders))):
        manifest = read_manifest(folder)
        path = folder / "results.csv"
        table = _read_table(path, [*_TEXT_COLUMNS, *manifest["families"]])
        for column in (*_TEXT_COLUMNS, "cost", "bound"):
            if column not in table:
                raise InputError(f"{path}: the column {column!r} is missing")
        manifests.append(migrated(manifest, table))
        tables.append(table)
        case_folders |= {case: folder / "cases" / case for case in table["case"]}
    if not tables:
        raise InputError("name at least one result folder")
    merged = pd.concat(tables, ignore_index=True).drop_duplicates("case", keep="last")
    merged = merged.fillna({family: "" for m in manifests for family in m["families"]})
    # A copy joins the columns that pandas read one by one, which would make it warn later.
    merged = merged.reset_index(drop=True).copy()
    return Results(merged, tuple(manifests), case_folders, _folders=paths)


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
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except ValueError as error:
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
