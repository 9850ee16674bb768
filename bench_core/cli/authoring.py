"""The commands `plugin new` and `plugin check`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from . import options


def new(
    name: Annotated[str, Argument(help="The formulation's name, such as my-nadir; or FILE.py.")],
    family: Annotated[
        str, Option(metavar="NAME", help="An existing family, or a new one.")
    ] = "frequency",
    package: Annotated[
        bool, Option("--package", help="Write an installable package with a test.")
    ] = False,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Where to put it.  [default: here]")
    ] = None,
) -> None:
    """Write a working formulation to start from."""
    from ..authoring.scaffold import write_plugin
    from .terminal import opened_registry

    with opened_registry() as registry:
        print(write_plugin(registry, Path(out or "", name), family, package=package))


def check(
    target: Annotated[
        str,
        Argument(
            metavar="FILE|DIR|FAMILY=NAME",
            help="A plugin's file or package, or an installed formulation.",
        ),
    ],
    system: Annotated[
        str | None, Option("--system", metavar="SYSTEM", help="[default: the first that suits]")
    ] = None,
    overlay: options.Overlay = None,
    start: Annotated[str | None, Option(metavar="DATE", help="[default: the system's]")] = None,
    hours: Annotated[
        float | None, Option(metavar="N", help="Of the audited run.  [default: the example's]")
    ] = None,
) -> None:
    """Run the conformance suite on a formulation. Exit with status 1 if a check fails."""
    from ..authoring.conformance import check_target
    from .terminal import print_rows

    checks = check_target(target, system=system, overlay=overlay, start=start, hours=hours)
    for subject in dict.fromkeys(check.subject for check in checks):
        own = (check for check in checks if check.subject == subject)
        print_rows(
            subject, [{"check": c.name, "result": c.result, "detail": c.detail} for c in own]
        )
    if any(check.result == "failed" for check in checks):
        raise typer.Exit(1)
