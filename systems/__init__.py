"""The bundled systems: every folder here with a `system.toml`, or an overlay of its own name."""

from pathlib import Path

from bench_core.hookspecs import hookimpl


@hookimpl
def stabench_systems() -> dict[str, Path]:
    files = sorted(Path(__file__).parent.glob("*/*.toml"))
    return {f.parent.name: f.parent if f.name == "system.toml" else f for f in files}
