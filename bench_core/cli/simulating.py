"""The command `simulate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from . import options
from .options import assignments, items


def simulate(
    folder: Annotated[Path, Argument(metavar="RESULT_DIR", help="The folder of a run or study.")],
    worst: Annotated[
        int | None, Option(metavar="N", help="Only the N worst nodes of each case.")
    ] = None,
    simulator: Annotated[
        str | None,
        Option(metavar="NAME", help="andes, hermess or switching.  [default: andes,hermess]"),
    ] = None,
    set_: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="A field of [dynamics] or [inverter_control]."),
    ] = None,
    system: options.LackingSystem = None,
    overlay: options.Overlay = None,
    plugin: options.Plugins = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    memory_limit: options.MemoryLimit = None,
    recompute: Annotated[
        bool, Option("--recompute", help="Replay again, whatever is stored.")
    ] = False,
    no_report: options.NoReport = False,
) -> None:
    """Replay stored schedules in ANDES and HERMESS.

    The same command again replays only what is missing.
    """
    from ..results.folder.case_systems import source_of
    from ..runner.commands import RunOptions, simulate_folder
    from ..runner.replay.request import ReplayRequest
    from ..study.definition import SIMULATORS
    from .progress import Display
    from .summary import print_page
    from .terminal import opened_registry

    settings = assignments("--set", set_, "dynamics.voltage_set_point_pu=1.02")
    request = ReplayRequest(items(simulator) or SIMULATORS, worst, settings)
    source = source_of(system, overlay)
    how = RunOptions(jobs, scheduler, memory_limit, not no_report, recompute)
    with opened_registry(plugin) as registry, Display(folder) as display:
        _, page = simulate_folder(registry, folder, request, source, how, display)
    print_page(page)
