import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
CORE = ROOT / "bench_core"
PUBLIC = ("bench_core.plugin", "bench_core.physics", "bench_core.fitting")
ORDER = [
    "cli",
    ".",
    "benchmarking",
    "authoring",
    "runner",
    "runner/replay",
    "runner/workers",
    "runner/pipeline",
    "runner/rolling",
    "results",
    "results/findings",
    "results/comparing",
    "results/folder",
    "study",
    "extensions",
    "simulation",
    "simulation/time_domain",
    "simulation/small_signal",
    "simulation/points",
    "pricing",
    "audit",
    "audit/builtin",
    "audit/rules",
    "audit/criterion",
    "fitting",
    "model",
    "model/unit_commitment",
    "model/nodes",
    "model/compiling",
    "solve",
    "solve/dive",
    "solve/local",
    "solve/patterns",
    "solve/search",
    "solve/backends",
    "program",
    "physics",
    "scenarios",
    "formats",
    "formats/matpower",
    "formats/pglib_uc",
    "formats/psse",
    "formats/rts_gmlc",
    "formats/common",
    "overrides",
    "validation",
    "system",
    "files",
    "base",
]
"""Every folder of bench_core. Each imports only from those after it."""


def imports_of(file):
    """Every name that the file imports, wherever it does, with relative imports resolved."""
    package = file.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            yield from (
                ".".join(filter(None, [*base, node.module, alias.name])) for alias in node.names
            )


def imports(folder):
    return [name for file in (ROOT / folder).rglob("*.py") for name in imports_of(file)]


def core_files_used_by(file):
    for name in (name for name in imports_of(file) if name.startswith("bench_core")):
        path = ROOT.joinpath(*name.split("."))
        options = (p for at in (path, path.parent) for p in (Path(f"{at}.py"), at / "__init__.py"))
        yield next(option for option in options if option.is_file())


def folder_of(file):
    return file.parent.relative_to(CORE).as_posix()


def test_each_folder_imports_only_from_those_after_it():
    files = list(CORE.rglob("*.py"))
    assert sorted(ORDER) == sorted(set(map(folder_of, files)))
    assert not [
        f"{file.relative_to(CORE)} imports {used.relative_to(CORE)}"
        for file in files
        for used in core_files_used_by(file)
        if ORDER.index(folder_of(used)) < ORDER.index(folder_of(file))
    ]


def test_no_files_import_each_other():
    graph = {file: set(core_files_used_by(file)) for file in CORE.rglob("*.py")}
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("bench_core", ("bench_plugins", "bench_systems", "bench_reports")),
        ("bench_core/audit", tuple(f"bench_core.{x}" for x in ("model", "solve", "fitting"))),
        ("reports", ("bench_plugins", "bench_systems")),
    ],
)
def test_what_must_stay_independent(folder, forbidden):
    assert imports(folder) and not [name for name in imports(folder) if name.startswith(forbidden)]


def test_reports_need_only_results_and_physics():
    used = {name.split(".")[1] for name in imports("reports") if name.startswith("bench_core")}
    assert used == {"results", "physics"}


def test_built_in_formulations_use_the_public_interface_only():
    of_core = [name for name in imports("plugins") if name.startswith("bench_core")]
    assert of_core and all(name.startswith(PUBLIC) for name in of_core)
    for file in (ROOT / "plugins").rglob("*.py"):
        assert "node._" not in file.read_text(encoding="utf-8"), file


def test_the_tests_mirror_the_folders():
    tests = ROOT / "tests"
    folders = {file.parent.relative_to(tests).as_posix() for file in tests.rglob("test_*.py")}
    assert folders - set(ORDER) == {"plugins", "reports", "systems", "benchmarks", "released"}


def test_the_manual_draws_the_folders_in_this_order():
    picture = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").split("```")[1]
    drawn = re.findall(r"^ *(\w+)/ ", picture, flags=re.MULTILINE)
    assert drawn == [folder.rpartition("/")[2] for folder in ORDER if folder != "."]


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
