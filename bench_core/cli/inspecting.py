"""The commands that solve nothing: `list`, `report`, `audit` and `export`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from . import options
from .options import assignments, with_failures

_SET_EXAMPLE = "wind_capacity_mw=600"


def list_(
    kind: Annotated[
        str | None, Argument(help="systems, formulations, studies, suite or solvers.")
    ] = None,
    plugin: options.Plugins = None,
) -> None:
    """Show what is installed."""
    from ..extensions.catalogue import LISTS
    from ..extensions.registry import look_up
    from .terminal import opened_registry, print_rows

    with opened_registry(plugin) as registry:
        for name in [kind] if kind else LISTS:
            print_rows(name.capitalize(), look_up("list", name, LISTS)(registry))


def report(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Result folders to merge.")],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="[default: report/ in the first folder]")
    ] = None,
    plugin: options.Plugins = None,
) -> None:
    """Rebuild the report from result folders, without solving."""
    from ..results.suite.sheets import outside_the_suite
    from ..runner.commands import write_report
    from .ranking import print_ranking
    from .summary import print_comparisons, print_page
    from .terminal import opened_registry

    with opened_registry(plugin) as registry:
        _, page = write_report(
            registry,
            folders,
            out,
            lambda results: print_comparisons(outside_the_suite(results)),
            show_ranking=lambda ranked: print_ranking(registry, ranked),
        )
        print_page(page)


def audit(
    system: Annotated[
        str, Argument(metavar="SYSTEM|CASE_DIR", help="A system; or a stored case, with no more.")
    ],
    schedule_dir: Annotated[
        Path | None, Argument(help="A folder with nodes.csv and units.csv.")
    ] = None,
    set_: options.OneSet = None,
    overlay: options.Overlay = None,
    failures: options.Failures = None,
    plugin: options.Plugins = None,
    stand_in: options.StandIn = None,
    strict: Annotated[
        bool, Option("--strict", help="Exit with status 1 if any criterion is violated.")
    ] = False,
) -> None:
    """Check a stored schedule against every criterion."""
    from ..audit.stand_ins import overruled, whose_verdict
    from ..overrides.applying import known_settings
    from ..results.folder.schedule_folder import stored_criteria, stored_replays, stored_settings
    from ..runner.commands import audit_folder, system_and_schedule
    from .summary import print_audit
    from .terminal import opened_registry

    overrides = assignments("--set", with_failures(set_, failures), _SET_EXAMPLE)
    with opened_registry(plugin) as registry:
        loaded, schedule_dir = system_and_schedule(registry, system, schedule_dir, overlay)
        registry.check_stand_ins(stand_ins := options.stand_ins(stand_in))
        found = audit_folder(registry, loaded, schedule_dir, overrides)
        stored = {k: v for k, v in stored_settings(schedule_dir).items() if k not in overrides}
        if known := known_settings(loaded, stored):
            print(f"With the case's own --set: {', '.join(f'{k}={v}' for k, v in known.items())}")
        if others := [key for key in stored if key not in known]:
            print(f"Without its --set of {', '.join(others)}, which no loaded plugin declares")
        print_audit(found, loaded.currency)
        set_aside = overruled(stand_ins, lambda name: name not in found.not_assessed)
        for ours in set_aside:
            print(whose_verdict(ours, stand_ins[ours], registry.criteria[stand_ins[ours]].summary))
        if skipped := [
            name for name in stored_criteria(schedule_dir) if name not in registry.criteria
        ]:
            print(f"Not repeated here: {', '.join(skipped)}. Give the --plugin that the case had")
        if replayed := stored_replays(schedule_dir):
            simulators = ", ".join(replayed)
            print(f"Not repeated here: its replay with {simulators}, which is in its audit.csv")
    if strict and not found.violations["criterion"].isin(set_aside).all():
        raise typer.Exit(1)


def export(
    system: options.SystemName,
    out: Annotated[Path, Option(metavar="DIR", help="A new or empty folder.")],
    set_: options.OneSet = None,
    overlay: options.Overlay = None,
    plugin: options.Plugins = None,
) -> None:
    """Write any system as a folder that you can edit."""
    from ..formats.export import write_system_folder
    from ..overrides.applying import apply_overrides
    from .terminal import opened_registry

    overrides = assignments("--set", set_, _SET_EXAMPLE)
    with opened_registry(plugin) as registry:
        loaded = registry.load_system(system, overlay, warn=True)
        write_system_folder(apply_overrides(loaded, overrides), out)
    plugins = "".join(f" --plugin {path}" for path in plugin or ())
    print(f"Wrote {out}. Edit it, then: stabench run {out}{plugins}")
