"""The bundled systems: every folder here that has a `system.toml`."""

from pathlib import Path

from bench_core.hookspecs import hookimpl


@hookimpl
def stabench_systems() -> dict[str, Path]:
    files = sorted(Path(__file__).parent.glob("*/system.toml"))
    return {file.parent.name: file.parent for file in files}
