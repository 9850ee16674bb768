"""The conformance suite: what a formulation must do for its results to mean anything."""

import tomllib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..base.columns import RATE_SUFFIX
from ..base.errors import InputError, NotApplicable, PluginError
from ..extensions.plugin_files import PluginFile
from ..extensions.registry import Registry
from ..program.by_node import Problem
from ..program.matrices import program_digest
from ..results.folder.outcome import Outcome
from ..runner.workers.supervisor import Worker
from ..scenarios.tree import Tree
from ..solve.backends.interface import SolveError
from ..study.case import Case
from ..study.choices import parse_choice
from ..study.task import Task
from .cut_validity import try_cuts
from .examples import example_run, example_text, model_of, one_case

_SHORT_STEPS = 4
_GAP = 1e-5
_AUDITED_GAP = 0.01
_TIME_LIMIT_S = 120


class Check(NamedTuple):
    subject: str
    name: str
    result: str
    """passed, failed, or skipped; or what the audit found: clean, or violations."""
    detail: str = ""


def check_target(target: str, **run_options: Any) -> list[Check]:
    """`target` is a plugin file, a package folder, or an installed `FAMILY=NAME[:key=value]`."""
    path, options = Path(target), {key: v for key, v in run_options.items() if v is not None}
    if not path.exists() and "=" in target:
        registry, (family, _, text) = Registry(), target.partition("=")
        parse_choice(registry, family, text)
        return list(_check(registry, family, text, options))

    files = [PluginFile.read(file) for file in (_modules_of(path) if path.is_dir() else [path])]
    registry = Registry(files)
    names = [file.path for file in files]
    kinds = [kind for who, kind in registry.offered_formulations if who in names]
    kinds = [kind for kind in kinds if registry.formulations[kind.family][kind.name] is kind]
    # Only reading the schema brings the faults of declarations to light.
    declares_data = registry.schema != Registry().schema
    faults = [
        problem for problem in registry.problems if any(repr(name) in problem for name in names)
    ]
    checks = [Check(target, "loads", "failed", fault) for fault in faults]
    for kind in kinds:
        checks += _check(registry, kind.family, example_text(kind), options)
    if declares_data and not checks:
        return [Check(target, "loads", "passed", "it declares data, and offers no formulation")]
    return checks or [Check(target, "loads", "failed", "it offers no formulation")]


def _modules_of(package: Path) -> list[Path]:
    project = package / "pyproject.toml"
    try:
        modules = tomllib.loads(project.read_text("utf-8"))["project"]["entry-points"]["stabench"]
    except (OSError, ValueError, KeyError):
        raise InputError(f"{project}: found no [project.entry-points.stabench] to check") from None
    files = [
        folder / f"{name}.py" for name in modules.values() for folder in (package, package / "src")
    ]
    if found := [file for file in files if file.is_file()]:
        return found
    raise InputError(f"{package}: its plugin is not one module. Install it, and check FAMILY=NAME")


def _check(registry: Registry, family: str, text: str, options: dict[str, Any]) -> Iterator[Check]:
    subject = f"{family}={text}"
    try:
        parse_choice(registry, family, text)
    except InputError as error:
        yield Check(subject, "builds", "failed", f"{error}. Give the class `example_options`")
        return
    try:
        run = (
            {"with": {family: text}}
            if "system" in options
            else example_run(registry, family, text, options.get("overlay"))
        )
        case = one_case(
            registry, run | {"gap": _AUDITED_GAP, "time_limit": _TIME_LIMIT_S} | options
        )
        first, second = (model_of(registry, case, cached=False).problem for _ in range(2))
    except (PluginError, NotApplicable) as error:
        yield Check(subject, "builds", "failed", str(error))
        return
    yield Check(subject, "builds", "passed", f"on {case.system.name}")
    if program_digest(first.program) == program_digest(second.program):
        yield Check(subject, "deterministic", "passed")
    else:
        why = "two builds differ. Seed every random draw, and keep no state between nodes"
        yield Check(subject, "deterministic", "failed", why)
    with Worker() as worker:
        if first.heuristic:
            for name in ("cuts are valid", "strategies agree"):
                yield Check(subject, name, "skipped", "its cuts are declared heuristic")
        else:
            yield Check(subject, "cuts are valid", *_cuts(first, family))
            yield Check(subject, "strategies agree", *_strategies(worker, case))
        yield Check(subject, "audit", *_audit(worker.run(Task(case))))


def _cuts(problem: Problem, family: str) -> tuple[str, str]:
    try:
        cuts, points, fault = try_cuts(problem, family)
    except (PluginError, SolveError) as error:
        return "failed", str(error)
    if fault:
        return "failed", fault
    if cuts and points:
        return "passed", f"{cuts} cuts against {points} accepted points"
    return "skipped", "no cut and accepted point to compare"


def _strategies(worker: Worker, case: Case) -> tuple[str, str]:
    short = replace(case, tree=Tree(case.tree.nodes[:_SHORT_STEPS]))
    rows = [
        worker.run(
            Task(replace(short, settings=replace(case.settings, strategy=strategy, gap=_GAP)))
        ).row
        for strategy in ("patterns", "direct")
    ]
    if errors := [row["message"] for row in rows if row["status"] == "error"]:
        return "failed", errors[0]
    if any(row["status"] in ("feasible", "undecided") for row in rows):
        return "skipped", "a local optimum may depend on the search"
    if undecided := [
        row["message"] for row in rows if row["status"] in ("not-applicable", "time-limit")
    ]:
        return "skipped", undecided[0]
    found = [f"{row['cost']:,.2f}" if "cost" in row else row["status"] for row in rows]
    agree = rows[0]["status"] == rows[1]["status"]
    if agree and "cost" in rows[0]:
        agree = abs(rows[0]["cost"] - rows[1]["cost"]) <= 2 * _GAP * max(abs(rows[0]["cost"]), 1.0)
    return "passed" if agree else "failed", f"patterns {found[0]}, direct {found[1]}"


def _audit(outcome: Outcome) -> tuple[str, str]:
    """An unsafe formulation still conforms: to show that is what the suite is for."""
    row = outcome.with_unfinished(outcome.row)
    if "cost" not in row or row["status"] == "error" or outcome.unfinished:
        return "failed", f"{row['status']}: {row['message']}"
    rates = {k.removesuffix(RATE_SUFFIX): v for k, v in row.items() if k.endswith(RATE_SUFFIX)}
    violated = ", ".join(f"{name} {rate:.0%}" for name, rate in rates.items() if rate > 0)
    clean = ", ".join(name for name, rate in rates.items() if rate == 0)
    detail = "; ".join(
        filter(None, [violated and f"violates {violated}", clean and f"meets {clean}"])
    )
    return "failed" if rates["schedule"] else "violations" if violated else "clean", detail
