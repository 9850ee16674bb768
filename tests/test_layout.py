import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PUBLIC = ("bench_core.plugin", "bench_core.physics", "bench_core.fitting")


def imports(folder):
    """Every module that the folder's files import, with relative imports resolved."""
    for file in (ROOT / folder).rglob("*.py"):
        package = file.relative_to(ROOT).parts[:-1]
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = package[: len(package) + 1 - node.level] if node.level else ()
                yield from (
                    ".".join(filter(None, [*base, node.module, alias.name])) for alias in node.names
                )


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("bench_core", ("bench_plugins", "bench_systems", "bench_reports")),
        ("bench_core/audit", ("bench_core.model", "bench_core.solve", "bench_core.fitting")),
        ("bench_core/physics", ("bench_core.model", "bench_core.solve", "bench_core.audit")),
        ("bench_core/solve", ("bench_core.model", "bench_core.audit", "bench_core.runner")),
        ("bench_core/model", ("bench_core.audit", "bench_core.runner")),
        ("reports", ("bench_core.model", "bench_core.solve", "bench_plugins", "bench_systems")),
    ],
)
def test_imports_go_one_way(folder, forbidden):
    found = list(imports(folder))
    assert found and not [name for name in found if name.startswith(forbidden)]


def test_built_in_formulations_use_the_public_interface_only():
    of_core = [name for name in imports("plugins") if name.startswith("bench_core")]
    assert of_core and all(name.startswith(PUBLIC) for name in of_core)
    for file in (ROOT / "plugins").rglob("*.py"):
        assert "node._" not in file.read_text(encoding="utf-8"), file


@pytest.mark.parametrize(("command", "also_light"), [("--help", "numpy"), ("list", "loky")])
def test_help_and_list_import_nothing_heavy(command, also_light):
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "bench_core.cli", command],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"pyomo", "cvxpy", "pandas", "scipy", "matplotlib", "highspy", also_light}
