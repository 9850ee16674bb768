"""The bundled systems, and the suite's groups of instances on them.

A system is a folder here with a `system.toml`, or with an overlay of its own name.
"""

import tomllib
from pathlib import Path

from bench_core.hookspecs import hookimpl


@hookimpl
def stabench_systems() -> dict[str, Path]:
    files = sorted(Path(__file__).parent.glob("*/*.toml"))
    return {f.parent.name: f.parent if f.name == "system.toml" else f for f in files}


@hookimpl
def stabench_groups() -> dict[str, Path]:
    files = sorted(Path(__file__).parent.glob("suite/*/group.toml"), key=_order)
    return {file.parent.name: file.parent for file in files}


def _order(group_file: Path) -> int:
    return int(tomllib.loads(group_file.read_text("utf-8"))["group"]["order"])
