"""The command `verify`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from . import options

_MOST_DIFFERENCES = 200


def verify(
    folder: Annotated[Path, Argument(metavar="RESULT_DIR", help="The folder of a run or study.")],
    system: Annotated[
        list[str] | None,
        Option("--system", metavar="SYSTEM", help="Each system that the folder does not hold."),
    ] = None,
    overlay: options.Overlay = None,
    plugin: options.Plugins = None,
) -> None:
    """Recompute a result folder's costs and verdicts, without solving.

    No code from the folder is run. The exit status is 1 if anything differs.
    """
    from ..verification.folder import verify_folder
    from .terminal import opened_registry, say

    with opened_registry(plugin) as registry:
        done = verify_folder(registry, folder, system or (), overlay)
    say("Not checked:", "bold")
    for text in done.not_checked:
        say(f"  {text}", "dim")
    if count := len(done.differences):
        say("Differs:", "bold")
    for difference in done.differences[:_MOST_DIFFERENCES]:
        say(f"  {difference}")
    if count > _MOST_DIFFERENCES:
        say(f"  and {count - _MOST_DIFFERENCES} more, which api.verify lists")
    work = f"{done.recomputed} of {done.scheduled} schedules recomputed, in {done.cases} cases"
    if not count:
        say(f"All that was checked agrees: {work}.", "green")
        return
    say(f"{count} difference{'s' * (count > 1)}: {work}.", "red")
    raise typer.Exit(1)
