"""Writing a result folder. A case's folder appears whole or not at all."""

import json
import math
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from ..csv_text import to_csv
from ..errors import InputError
from ..files.atomic import PARTIAL_SUFFIX, write_atomically
from ..scenarios.tree_file import tree_table
from .case import Case, Outcome
from .results import MARGIN_SUFFIX, RATE_SUFFIX, read_manifest

_WHAT = ("case", "system", "instance", "start", "hours", "nodes")
_COUNTS = ("variables", "binaries", "constraints", "cones")
_MEASURED = (
    *("solver", "strategy", "status", "message", "cost", "cost_per_hour", "bound", "gap"),
    *("prepare_s", "build_s", "solve_s", "audit_s", *_COUNTS),
    *("peak_memory_mb", "shed_mwh", "curtailed_mwh"),
)


class Store:
    def __init__(self, folder: Path, manifest: Mapping[str, Any], criteria: Iterable[str]) -> None:
        self.folder = folder
        self._columns = [*_WHAT, *manifest["set_keys"], *manifest["families"], *_MEASURED]
        self._columns += [c + suffix for c in criteria for suffix in (RATE_SUFFIX, MARGIN_SUFFIX)]
        self._rows: dict[str, dict[str, Any] | None] = dict.fromkeys(manifest["inputs"])
        with self._writing():
            self._check_folder()
            folder.mkdir(parents=True, exist_ok=True)
            write_atomically(folder / "manifest.json", _to_json(manifest))
            (folder / "cases").mkdir(exist_ok=True)
            self._write_results()

    def save(self, case: Case, outcome: Outcome, details: Mapping[str, Any]) -> None:
        files = {f"{name}.csv": to_csv(table) for name, table in outcome.tables.items()}
        files |= {"tree.csv": to_csv(tree_table(case.tree)), "solver.log": outcome.log}
        with self._writing():
            self._write_case(case.name, files | {"case.json": _to_json(details)})
            self._rows[case.name] = details["row"]
            self._write_results()

    def _check_folder(self) -> None:
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"{self.folder} is a file. Name a folder for the results")
        if (self.folder / "manifest.json").exists():
            read_manifest(self.folder)
        elif any(path.suffix != PARTIAL_SUFFIX for path in self.folder.glob("*")):
            raise InputError(
                f"{self.folder} holds other files, and is left as it is. Name a new or empty "
                "folder, or one with earlier results"
            )

    def _write_case(self, name: str, files: Mapping[str, str]) -> None:
        final = self.folder / "cases" / name
        fresh, stale = (final.with_name(f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}") for _ in range(2))
        try:
            fresh.mkdir()
            for file_name, content in files.items():
                write_atomically(fresh / file_name, content)
            if final.exists():
                final.rename(stale)
            fresh.rename(final)
        finally:
            for leftover in (fresh, stale):
                shutil.rmtree(leftover, ignore_errors=True)

    def _write_results(self) -> None:
        rows = [row for row in self._rows.values() if row is not None]
        columns = list(dict.fromkeys([*self._columns, *(key for row in rows for key in row)]))
        table = pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(_COUNTS, "Int64"))
        write_atomically(self.folder / "results.csv", to_csv(table))

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot write to {self.folder}: {error.strerror or error}") from None


def _to_json(content: Mapping[str, Any]) -> str:
    return json.dumps(_strict(content), indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def _strict(value: Any) -> Any:
    """JSON has no NaN or infinity: they become null, and the text `inf` or `-inf`."""
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
