"""The command `suite`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from . import options
from .solving import exit_after_faults, head_start_for


def suite(
    groups: Annotated[
        list[str] | None, Argument(metavar="[GROUP...]", help="See `stabench list suite`.")
    ] = None,
    enter: options.Enter = None,
    plugin: options.Plugins = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The result folder.  [default: out/suite]")
    ] = None,
    fresh: Annotated[
        int | None, Option(metavar="SEED", help="Draw other days by the same rule.")
    ] = None,
    merge: Annotated[
        list[Path] | None, Option(metavar="DIR", help="Also rank the entrants of a result folder.")
    ] = None,
    export: Annotated[
        Path | None, Option(metavar="DIR", help="Write the systems, trees and best schedules.")
    ] = None,
    schedules: Annotated[
        list[Path] | None, Option(metavar="DIR", help="Also rank another program's schedules.")
    ] = None,
    record: Annotated[
        str | None, Option(metavar="NAME", help="Keep schedules that beat a record, as NAME's.")
    ] = None,
    remake: Annotated[bool, Option("--remake", help="Make the groups' records again.")] = False,
    simulate: Annotated[
        bool, Option("--simulate", help="Replay every schedule in the group's simulator.")
    ] = False,
    simulate_worst: options.SimulateWorst = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    memory_limit: options.MemoryLimit = None,
    recompute: options.Recompute = False,
    no_report: options.NoReport = False,
) -> None:
    """Rank formulations on the standard instances.

    With no entrant, it solves nothing and shows how the built-in formulations stand.
    """
    folder = out or Path("out", "records" if remake else "suite")
    with head_start_for(folder, scheduler) if enter else nullcontext():
        from ..results.folder.reading import load_results
        from ..results.suite.ranking import RANKING_FILE
        from ..runner.commands import RunOptions
        from ..suite.command import Request, run_suite
        from ..suite.reporting import write_board
        from ..suite.running import Workplace
        from .progress import Display
        from .ranking import print_messages, print_ranking
        from .summary import print_page
        from .terminal import opened_registry

        request = Request(
            *(groups or (), options.entrants(enter), fresh, merge or (), schedules or ()),
            *(export, remake, record, simulate, simulate_worst),
        )
        how = RunOptions(jobs, scheduler, memory_limit, not no_report, recompute)
        with opened_registry(plugin) as registry:
            with Display(folder, compares=False) as display:
                place = Workplace(registry, folder, how, display)
                table = run_suite(request, place, keeps_ranking=out is not None)
            if export:
                print(
                    f"Wrote {export}. Put nodes.csv and units.csv beside each tree.csv, and then:"
                )
                print(f"  stabench suite --schedules {export}")
                return
            print_ranking(registry, table)
            if results := load_results([folder]) if request.solves else None:
                print_messages(results)
            if results or out:
                print(f"Ranking: {folder / RANKING_FILE}", flush=True)
                print_page(write_board(place, request.merge, table) if how.report else None)
            if results:
                exit_after_faults(results)
