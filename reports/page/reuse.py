"""Takes over an earlier report's blocks for a comparison in which nothing has changed.

Each entry is sealed with a digest of its inputs, its text and its files. So one that is out of
date, edited or damaged is simply drawn again.
"""

import hashlib
import json
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import bench_core.results
from bench_core.results import Comparison, Results

from ..formats.exporter import Exporter
from ..groups import looks
from .folder import INDEX, is_our_path

Blocks = list[dict[str, Any]]
"""These are blocks as the page shows them."""


class Earlier:
    def __init__(self, folder: Path, results: Results) -> None:
        self._folder, self._results = folder, results
        self._inputs: dict[str, str] = {}
        self._entries: dict[str, Any] = {}
        try:
            self._stored = json.loads((folder / INDEX).read_bytes())
        except (OSError, ValueError):
            self._stored = {}

    def take(self, comparison: Comparison, prefix: str) -> tuple[Blocks, dict[str, bytes]] | None:
        """The built-in blocks and their files, if they would be drawn the same again."""
        self._inputs[prefix] = _inputs_digest(self._results, comparison)
        try:
            seal, blocks = self._stored[prefix]
            paths = filter(is_our_path, _paths(blocks))
            files = {path: (self._folder / path).read_bytes() for path in paths}
            return (blocks, files) if seal == self._seal(prefix, blocks, files) else None
        except (OSError, LookupError, TypeError, ValueError, AttributeError):
            return None

    def keep(self, prefix: str, blocks: Blocks, exporter: Exporter) -> None:
        self._entries[prefix] = [self._seal(prefix, blocks, exporter.files), blocks]

    def index(self) -> str:
        """The text of the file from which the next report takes over."""
        return json.dumps(self._entries)

    def _seal(self, prefix: str, blocks: Blocks, files: dict[str, bytes]) -> str:
        contents = [hashlib.sha256(files[path]).hexdigest() for path in _paths(blocks)]
        return _digest(self._inputs[prefix], blocks, contents)


def _paths(blocks: Blocks) -> list[str]:
    return [path for block in blocks for path in block.get("links", {}).values()]


def _inputs_digest(results: Results, comparison: Comparison) -> str:
    tables = [table.to_csv() for table in (comparison.table, comparison.axes)]
    described = [
        value for value in vars(comparison).values() if isinstance(value, str | list | dict)
    ]
    described.append([(name, sorted(axes)) for name, axes in comparison.words.names])
    set_keys = sorted(results._set_keys)
    cases = [results._digest_of(case) for case in comparison.table["case"]]
    context = [results.families, results.criteria, set_keys, [*looks(results, comparison)]]
    return _digest(_code_digest(), tables, described, cases, context)


@cache
def _code_digest() -> str:
    core = Path(bench_core.results.__file__).parent.parent
    files = sorted(
        file for root in (Path(__file__).parent.parent, core) for file in root.rglob("*.py")
    )
    code = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
    return _digest(
        code, [version(library) for library in ("matplotlib", "seaborn", "pandas", "numpy")]
    )


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()
