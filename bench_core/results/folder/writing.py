"""Writing a result folder. Each file, and each case's folder, appears whole or not at all."""

import json
import math
import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from filelock import FileLock, Timeout

from ...base.columns import COUNTS, IDENTITY, MARGIN_SUFFIX, MEASURED, RATE_SUFFIX, UNFINISHED
from ...base.errors import InputError
from ...files.atomic import PARTIAL_SUFFIX, write_atomically, writing_to
from ...files.csv_text import to_csv
from ...scenarios.tree_file import tree_table
from ...study.case import Case
from ...study.plugin_inputs import planned_name
from .damage import changed_files
from .outcome import Outcome
from .reading import read_json, read_manifest

_LOCK_FILE = ".lock"
# results.csv is rewritten whole, so a campaign of many cases does it less often than after each.
_MOST_TIME_SHARE_ON_RESULTS = 0.1


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Hold the folder for this run alone. The system lifts the lock if the run is killed."""
    lock = FileLock(folder / _LOCK_FILE)
    with writing_to(folder):
        _check_is_ours(folder)
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise InputError(
                f"{folder} is in use by another run. Wait for it, or name another"
            ) from None
    try:
        yield
    finally:
        lock.release()


def _check_is_ours(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the results")
    others = [p for p in folder.glob("*") if p.suffix != PARTIAL_SUFFIX and p.name != _LOCK_FILE]
    if (folder / "manifest.json").exists():
        read_manifest(folder)
    elif others:
        raise InputError(
            f"{folder} holds other files, and is left as it is. Name a new or empty folder, or one "
            "with earlier results"
        )


class Stored(NamedTuple):
    folder: Path
    details: dict[str, Any]
    unaudited: dict[str, Any]
    """Its row, with the status and the cost that the solve gave."""


def _read_stored(folder: Path) -> Stored:
    details = read_json(folder / "case.json")
    row = _numbers(details["row"])
    unaudited = row | _numbers(details.get("audit", {}).get("before", {}))
    return Stored(folder, details | {"row": row}, unaudited)


class Store:
    """Of a claimed folder. Cases of earlier commands stay on disk, to be used again."""

    def __init__(self, folder: Path, manifest: Mapping[str, Any], criteria: Iterable[str]) -> None:
        self.folder, self._manifest = folder, manifest
        self._columns = [*IDENTITY, *manifest["set_keys"], *manifest["families"], *MEASURED]
        self._columns += [c + suffix for c in criteria for suffix in (RATE_SUFFIX, MARGIN_SUFFIX)]
        self._rows: dict[str, dict[str, Any] | None] = dict.fromkeys(manifest["inputs"])
        self._next_write = 0.0
        self._listed_as: dict[str, str] = {}
        self._ignored_steps: set[str] = set()
        self._earlier: dict[str, list[Path]] = {}
        has_manifest = (folder / "manifest.json").is_file()
        listed = read_manifest(folder).get("inputs", ()) if has_manifest else ()
        self.unlisted = sum(planned_name(name) not in self._rows for name in listed)
        """How many of the last command's cases this one leaves out."""
        with writing_to(folder):
            write_atomically(folder / "manifest.json", to_json(manifest))
            (folder / "cases").mkdir(exist_ok=True)
            for pattern in (".*", "cases/.*", "systems/.*", "plugins/.*"):
                for leftover in folder.glob(pattern + PARTIAL_SUFFIX):
                    shutil.rmtree(leftover) if leftover.is_dir() else leftover.unlink()
            for earlier in sorted((folder / "cases").iterdir(), key=os.path.getmtime, reverse=True):
                self._earlier.setdefault(planned_name(earlier.name), []).append(earlier)

    def find(self, case: Case, holds: Callable[[dict[str, Any]], bool]) -> Stored | None:
        """An earlier run that is whole, whose solve did not fail, and whose details hold."""
        for folder in self._earlier.get(case.name, ()):
            with suppress(InputError, KeyError, TypeError, OSError):
                _, details, unaudited = stored = _read_stored(folder)
                is_whole = not changed_files(folder, details)
                if is_whole and unaudited["status"] != "error" and holds(details):
                    return stored
        return None

    def row_of(self, case: Case) -> dict[str, Any]:
        """Of a case that is listed."""
        row = self._rows[case.name]
        assert row is not None
        return row

    def stored(self, case: Case) -> Stored:
        """Of a case that is listed."""
        return _read_stored(self.folder / "cases" / self.row_of(case)["case"])

    def list_row(self, case: Case, row: dict[str, Any]) -> None:
        """Of a case whose folder is up to date."""
        self._rows[case.name] = row

    def finish(self, case: Case, row: dict[str, Any]) -> None:
        """Of a case whose folder was just written."""
        if row["status"] != "error" and UNFINISHED not in row:
            shutil.rmtree(self._steps_folder(case), ignore_errors=True)
        self.list_row(case, row)
        if time.monotonic() > self._next_write:
            self.write_results()

    def save(self, case: Case, outcome: Outcome, details: dict[str, Any]) -> None:
        texts = {f"{name}.csv": to_csv(table) for name, table in outcome.tables.items()}
        texts |= {"tree.csv": to_csv(tree_table(case.tree)), "solver.log": outcome.log}
        texts |= outcome.texts
        files = {name: text.encode(errors="replace") for name, text in texts.items()}
        sizes = {name: len(content) for name, content in files.items()}
        with writing_to(self.folder):
            files["case.json"] = to_json(details | {"files": sizes})
            write_case(self.folder / "cases" / details["row"]["case"], files)
        self.finish(case, details["row"])

    def write_results(self) -> None:
        began = time.monotonic()
        rows = [row for row in self._rows.values() if row is not None]
        columns = list(dict.fromkeys([*self._columns, *(key for row in rows for key in row)]))
        table = pd.DataFrame(rows, columns=columns)
        for column in (*COUNTS, "concurrent_jobs"):
            table[column] = table[column].astype("Int64")
        with writing_to(self.folder):
            self._list_full_names()
            write_atomically(self.folder / "results.csv", to_csv(table))
        took_s = time.monotonic() - began
        self._next_write = began + took_s / _MOST_TIME_SHARE_ON_RESULTS

    def _list_full_names(self) -> None:
        names = {name: r["case"] for name, r in self._rows.items() if r and r["case"] != name}
        if names != self._listed_as:
            manifest = dict(self._manifest)
            manifest["inputs"] = {names.get(n, n): one for n, one in manifest["inputs"].items()}
            manifest["experiments"] = [
                experiment | {"cases": [names.get(name, name) for name in experiment["cases"]]}
                for experiment in manifest["experiments"]
            ]
            write_atomically(self.folder / "manifest.json", to_json(manifest))
            self._listed_as = names

    def ignore_steps(self, case: Case) -> None:
        """The case's checkpoints stay on disk until there is a new one to replace them."""
        self._ignored_steps.add(case.name)

    def load_step(self, case: Case, key: str) -> dict[str, Any] | None:
        if case.name in self._ignored_steps:
            return None
        with suppress(InputError):
            return read_json(self._steps_folder(case) / f"{key}.json")
        return None

    def save_step(self, case: Case, key: str, record: Mapping[str, Any]) -> None:
        with writing_to(self.folder):
            if case.name in self._ignored_steps:
                with suppress(FileNotFoundError):
                    stale = self.folder / f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}"
                    shutil.rmtree(self._steps_folder(case).rename(stale))
                self._ignored_steps.remove(case.name)
            self._steps_folder(case).mkdir(parents=True, exist_ok=True)
            write_atomically(self._steps_folder(case) / f"{key}.json", json.dumps(record))

    def _steps_folder(self, case: Case) -> Path:
        return self.folder / "steps" / case.name


def write_case(final: Path, files: Mapping[str, bytes]) -> None:
    """In place of any folder that is there."""
    fresh, stale = (final.with_name(f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}") for _ in range(2))
    try:
        fresh.mkdir()
        for file_name, content in files.items():
            with writing_to(final / file_name):
                write_atomically(fresh / file_name, content)
        if final.exists():
            final.rename(stale)
        fresh.rename(final)
    finally:
        if stale.exists() and not final.exists():
            stale.rename(final)
        for leftover in (fresh, stale):
            shutil.rmtree(leftover, ignore_errors=True)


def to_json(content: Mapping[str, Any]) -> bytes:
    text = json.dumps(strict_json(content), indent=1, ensure_ascii=False, allow_nan=False)
    return f"{text}\n".encode(errors="replace")


def strict_json(value: Any) -> Any:
    """JSON has no NaN or infinity: they become null, and the text `inf` or `-inf`."""
    if isinstance(value, Mapping):
        return {key: strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def _numbers(row: Mapping[str, Any]) -> dict[str, Any]:
    return {key: _number(key, value) for key, value in row.items()}


def _number(key: str, value: Any) -> Any:
    """The inverse of `strict_json`, for a cell of a row."""
    may_be_infinite = key.endswith((MARGIN_SUFFIX, "gap", "bound")) or key.startswith("simulated_")
    return math.nan if value is None else float(value) if may_be_infinite else value
