"""The commands `run` and `study`."""

from __future__ import annotations

import os
import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from . import options
from .options import assignments, axes, items, with_failures

if TYPE_CHECKING:
    from ..extensions.registry import Registry
    from ..results.folder.reading import Results
    from ..runner.commands import RunOptions
    from ..study.definition import Study

_OF_THE_COMMAND = {
    *("name", "full", "months", "out", "plugin", "enter", "failures"),
    *("jobs", "scheduler", "memory_limit", "recompute", "no_report"),
}
"""The parameters that are no key of an experiment."""
_LISTS = ("start", "quantiles", "solver", "strategy")


def run(
    context: typer.Context,
    system: options.SystemName,
    out: options.Out = None,
    with_: Annotated[
        list[str] | None,
        Option("--with", metavar="FAMILY=NAME[:key=value]", help="A formulation for every case."),
    ] = None,
    vary: Annotated[
        list[str] | None,
        Option(metavar="FAMILY=NAME,NAME", help="An axis of cases. Axes multiply."),
    ] = None,
    set_: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="A system field. Several values make an axis."),
    ] = None,
    overlay: options.Overlay = None,
    plugin: options.Plugins = None,
    start: Annotated[str | None, Option(metavar="DATE", help="Such as 2020-06-19.")] = None,
    hours: Annotated[float | None, Option(metavar="N", help="The horizon.  [default: 24]")] = None,
    step_minutes: Annotated[
        float | None, Option(metavar="N", help="The length of a step.  [default: the profiles']")
    ] = None,
    quantiles: Annotated[
        str | None, Option(metavar="0.1,0.5,0.9", help="A branch per quantile of the error.")
    ] = None,
    tree: Annotated[str | None, Option(metavar="FILE", help="A scenario tree of your own.")] = None,
    perfect_foresight: Annotated[
        bool, Option("--perfect-foresight", help="Plan on the realised series.")
    ] = False,
    rolling: Annotated[
        bool, Option("--rolling", help="Solve again at every step, as the realised series unfold.")
    ] = False,
    look_ahead: Annotated[
        float | None, Option(metavar="HOURS", help="Of each rolling solve.  [default: 24]")
    ] = None,
    apply_steps: Annotated[
        int | None, Option(metavar="N", help="Steps applied per rolling solve.  [default: 1]")
    ] = None,
    shrinking: Annotated[
        bool, Option("--shrinking", help="Never look past the end of the horizon.")
    ] = False,
    split: Annotated[
        float | None, Option(metavar="HOURS", help="Roll in independent parts of this length.")
    ] = None,
    warm_up: Annotated[
        float | None,
        Option(metavar="HOURS", help="Uncounted, before each part.  [default: 24 with --split]"),
    ] = None,
    solver: Annotated[str, Option(metavar="NAME", help="See `stabench list solvers`.")] = "highs",
    conic_solver: Annotated[str, Option(metavar="NAME", help="clarabel or scs.")] = "clarabel",
    strategy: Annotated[
        str, Option(metavar="NAME", help="auto, patterns, dive or direct.")
    ] = "auto",
    gap: Annotated[float, Option(metavar="G", help="The relative gap at which to stop.")] = 1e-4,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="Per solve.")] = 600,
    failures: options.Failures = None,
    relaxation: Annotated[
        bool, Option("--relaxation", help="Also find each case's continuous-relaxation bound.")
    ] = False,
    prices: options.Prices = False,
    write_model: options.WriteModel = False,
    stand_in: options.StandIn = None,
    simulate: options.Simulate = False,
    simulate_worst: options.SimulateWorst = None,
    repeat: options.Repeat = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    memory_limit: options.MemoryLimit = None,
    recompute: options.Recompute = False,
    no_report: options.NoReport = False,
) -> None:
    """Solve, audit and compare a grid of cases.

    Several starts, solvers or strategies, with commas between, also make an axis. The same command
    again runs only what is missing.
    """
    arguments: dict[str, Any] = _experiment_keys(context) | {
        "with": assignments("--with", with_, "frequency=soc"),
        "vary": axes("--vary", vary, "frequency=soc,exact"),
        "set": axes("--set", with_failures(set_, failures), "wind_capacity_mw=600"),
    }
    arguments |= {key: items(arguments[key]) for key in _LISTS}
    folder = out or Path("out", Path(system).stem)
    with head_start_for(folder, scheduler):
        from ..runner.commands import RunOptions, study_of_run
        from .terminal import opened_registry

        how = RunOptions(jobs, scheduler, memory_limit, not no_report, recompute)
        with opened_registry(plugin) as registry:
            _run_and_report(registry, study_of_run(arguments), folder, how)


def study(
    context: typer.Context,
    name: Annotated[str, Argument(metavar="NAME|FILE", help="A bundled study, or a study file.")],
    out: options.Out = None,
    full: Annotated[bool, Option("--full", help="Run the study at its full size.")] = False,
    months: Annotated[
        bool, Option("--months", help="Run the study at its size of one day in each month.")
    ] = False,
    plugin: options.Plugins = None,
    enter: options.Enter = None,
    prices: options.Prices = False,
    write_model: options.WriteModel = False,
    stand_in: options.StandIn = None,
    simulate: options.Simulate = False,
    simulate_worst: options.SimulateWorst = None,
    repeat: options.Repeat = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    memory_limit: options.MemoryLimit = None,
    recompute: options.Recompute = False,
    no_report: options.NoReport = False,
) -> None:
    """Run the experiments of a study."""
    folder = out or Path("out", Path(name).stem)
    changes = _experiment_keys(context)
    with head_start_for(folder, scheduler):
        from ..runner.commands import RunOptions, find_study
        from ..study.entering import with_entrants
        from .terminal import opened_registry

        how = RunOptions(jobs, scheduler, memory_limit, not no_report, recompute)
        with opened_registry(plugin) as registry:
            what = find_study(registry, name, changes, full=full, months=months)
            _run_and_report(registry, with_entrants(what, options.entrants(enter)), folder, how)


def _experiment_keys(context: typer.Context) -> dict[str, Any]:
    """An option has the name of its key in a study file, so most pass on as they are."""
    keys = {k.removesuffix("_"): v for k, v in context.params.items() if k not in _OF_THE_COMMAND}
    return keys | {"stand_in": options.stand_ins(keys["stand_in"])}


def head_start_for(folder: Path, scheduler: str | None) -> AbstractContextManager[None]:
    """Where there is surely work to do here, a worker loads its libraries while we load ours."""
    if scheduler is not None or os.path.lexists(folder / "results.csv") or "pandas" in sys.modules:
        return nullcontext()
    from ..runner.workers.launch import head_start

    return head_start()


def _run_and_report(registry: Registry, what: Study, folder: Path, how: RunOptions) -> None:
    from ..runner.commands import run_study
    from .progress import Display
    from .summary import print_page

    with Display(folder) as display:
        results, page = run_study(registry, what, folder, how, display)
    print_page(page)
    exit_after_faults(results)


def exit_after_faults(results: Results) -> None:
    from ..base.columns import UNFINISHED
    from ..base.patience import LIMIT_VARIABLE

    unfinished = results.table.get(UNFINISHED)
    if unfinished is not None and unfinished.notna().any():
        print(
            "stabench: error: some steps did not finish. The same command tries them again without "
            f"solving. To give each more time, set {LIMIT_VARIABLE} to a number of seconds",
            file=sys.stderr,
        )
        raise typer.Exit(1)
    if (results.table["status"] == "error").any():
        raise typer.Exit(1)
