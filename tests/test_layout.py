import ast
import inspect
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from bench_core import plugin
from bench_core.physics.disturbances import Disturbances
from bench_core.physics.fault import Faults
from bench_core.physics.grid import Grid
from bench_core.physics.response import Governor, Speed
from bench_core.system.limits import GridForming

ROOT = Path(__file__).parent.parent
CORE = ROOT / "bench_core"
ORDER = [
    "cli",
    ".",
    "benchmarking",
    "authoring",
    "verification",
    "suite",
    "runner",
    "runner/replay",
    "runner/workers",
    "runner/pipeline",
    "runner/rolling",
    "results",
    "results/suite",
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


def in_the_reference():
    text = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    code = " ".join(re.findall(r"`([^`\n]+)`", text))
    return {*re.findall(r"\w+", code), *re.findall(r"bench_core[\w.]+", code)}


def test_built_in_formulations_import_only_what_the_reference_lists():
    listed = in_the_reference()
    of_core = {name for name in imports("plugins") if name.startswith("bench_core")}
    assert of_core and not [name for name in of_core if not listed >= set(name.rsplit(".", 1))]


def test_built_in_formulations_use_only_the_members_that_the_reference_lists():
    """A system's fields are listed with its files."""
    classes = [plugin.Node, plugin.Point, plugin.Formulation, plugin.FrequencyEvent]
    classes += [plugin.System, plugin.Unit, plugin.Farm, plugin.Battery, plugin.Branch]
    classes += [Grid, Faults, Disturbances, Speed, Governor]
    members = set()
    for kind in classes:
        members |= {*vars(kind), *kind.__annotations__} - set(getattr(kind, "model_fields", ()))
        members |= set(re.findall(r"self\.(_\w+)", inspect.getsource(kind)))
    used = {
        (file.name, node.attr)
        for file in (ROOT / "plugins").rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self"
    }
    unlisted = members - in_the_reference() - set(GridForming.model_fields)
    assert not [(file, name) for file, name in used if name in unlisted]


def test_the_tests_mirror_the_folders():
    tests = ROOT / "tests"
    folders = {file.parent.relative_to(tests).as_posix() for file in tests.rglob("test_*.py")}
    assert folders - set(ORDER) == {"plugins", "reports", "systems", "benchmarks", "released"}


def test_the_manual_draws_the_folders_in_this_order():
    picture = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").split("```")[1]
    drawn = re.findall(r"^ *(\w+)/ ", picture, flags=re.MULTILINE)
    assert drawn == [folder.rpartition("/")[2] for folder in ORDER if folder != "."]


def test_every_path_on_the_map_exists():
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    paths = re.findall(r"`(\w+/[\w/.]*)`", text)
    assert paths and not [p for p in paths if not ((CORE / p).exists() or (ROOT / p).exists())]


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
    heavy = {"pyomo", "cvxpy", "pandas", "scipy", "matplotlib", "seaborn", "highspy"}
    assert not loaded & {*heavy, also_light}
