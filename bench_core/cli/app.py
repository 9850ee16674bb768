"""The commands. Each imports what it needs when it runs, so that `--help` is instant."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..errors import InputError, PluginError
from .arguments import assignments, axes, items, with_failures

app = typer.Typer(
    help="Compare formulations of stability-constrained unit commitment.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

SystemName = Annotated[str, Argument(metavar="SYSTEM", help="A bundled system's name, or a path.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="The result folder.  [default: out/NAME]")]
Failures = Annotated[
    str | None,
    Option(metavar="K", help="Audit frequency under the worst K failed parameter updates."),
]


@app.command("list")
def list_(
    kind: Annotated[str | None, Argument(help="systems, formulations, studies or solvers.")] = None,
) -> None:
    """Show what is installed."""
    from ..catalogue import LISTS
    from ..registry import look_up
    from .terminal import opened_registry, print_rows

    with opened_registry() as registry:
        for name in [kind] if kind else LISTS:
            print_rows(name.capitalize(), look_up("list", name, LISTS)(registry))


@app.command()
def run(
    system: SystemName,
    out: Out = None,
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
    start: Annotated[str | None, Option(metavar="DATE", help="Such as 2020-06-19.")] = None,
    hours: Annotated[float | None, Option(metavar="N", help="The horizon.  [default: 24]")] = None,
    quantiles: Annotated[
        str | None, Option(metavar="0.1,0.5,0.9", help="A branch per quantile of the error.")
    ] = None,
    solver: Annotated[str, Option(metavar="NAME", help="See `stabench list solvers`.")] = "highs",
    conic_solver: Annotated[str, Option(metavar="NAME", help="clarabel or scs.")] = "clarabel",
    strategy: Annotated[str, Option(metavar="NAME", help="auto, patterns or direct.")] = "auto",
    gap: Annotated[float, Option(help="The relative gap at which to stop.")] = 1e-4,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="Per solve.")] = 600,
    failures: Failures = None,
    relaxation: Annotated[
        bool, Option("--relaxation", help="Also find each case's continuous-relaxation bound.")
    ] = False,
) -> None:
    """Solve, audit and compare a grid of cases.

    Several starts, solvers or strategies, with commas between, also make an axis.
    """
    from ..runner.commands import study_of_run
    from .running import run_and_report
    from .terminal import opened_registry

    arguments = {
        "system": system,
        "with": assignments("--with", with_, "frequency=soc"),
        "vary": axes("--vary", vary, "frequency=soc,exact"),
        "set": axes("--set", with_failures(set_, failures), "wind_capacity_mw=600"),
        "start": items(start),
        "hours": hours,
        "quantiles": items(quantiles),
        "solver": items(solver),
        "conic_solver": conic_solver,
        "strategy": items(strategy),
        "relaxation": relaxation,
        "gap": gap,
        "time_limit": time_limit,
    }
    with opened_registry() as registry:
        run_and_report(registry, study_of_run(arguments), out or Path("out", Path(system).stem))


@app.command()
def study(
    name: Annotated[str, Argument(metavar="NAME|FILE", help="A bundled study, or a study file.")],
    out: Out = None,
    full: Annotated[bool, Option("--full", help="Run the study at its full size.")] = False,
) -> None:
    """Run the experiments of a study."""
    from ..runner.commands import find_study
    from .running import run_and_report
    from .terminal import opened_registry

    with opened_registry() as registry:
        found = find_study(registry, name, full=full)
        run_and_report(registry, found, out or Path("out", Path(name).stem))


@app.command()
def report(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Result folders to merge.")],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="[default: report/ in the first folder]")
    ] = None,
) -> None:
    """Rebuild the report from result folders, without solving."""
    from .running import report_and_print
    from .terminal import opened_registry

    with opened_registry() as registry:
        report_and_print(registry, folders, out)


@app.command()
def audit(
    system: SystemName,
    schedule_dir: Annotated[Path, Argument(help="A folder with nodes.csv and units.csv.")],
    set_: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="A system field.")
    ] = None,
    failures: Failures = None,
    strict: Annotated[
        bool, Option("--strict", help="Exit with status 1 if any criterion is violated.")
    ] = False,
) -> None:
    """Check a stored schedule against the true physics."""
    from ..runner.commands import audit_folder
    from .summary import print_audit
    from .terminal import opened_registry

    overrides = assignments("--set", with_failures(set_, failures), "wind_capacity_mw=600")
    with opened_registry() as registry:
        found = audit_folder(registry, system, schedule_dir, overrides)
    print_audit(found)
    if strict and len(found.violations):
        raise typer.Exit(1)


def main() -> None:
    try:
        app(prog_name="stabench")
    except (InputError, PluginError) as error:
        print(f"stabench: error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
