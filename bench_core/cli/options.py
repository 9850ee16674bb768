"""The options that several commands share, and the splitting of their text."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..base.errors import InputError

SystemName = Annotated[
    str,
    Argument(
        metavar="SYSTEM",
        help="A bundled name; or a system folder, MATPOWER or PSS/E case, PGLib-UC file or "
        "RTS-GMLC folder.",
    ),
]
LackingSystem = Annotated[
    str | None,
    Option("--system", metavar="SYSTEM", help="The system, for a folder that does not hold it."),
]
Overlay = Annotated[
    Path | None, Option(metavar="FILE", help="A TOML file that adds to the system.")
]
Out = Annotated[Path | None, Option(metavar="DIR", help="The result folder.  [default: out/NAME]")]
Plugins = Annotated[
    list[Path] | None, Option("--plugin", metavar="FILE", help="A one-file plugin.")
]
Failures = Annotated[
    str | None, Option(metavar="K", help="Audit frequency under the worst K failed updates.")
]
Repeat = Annotated[int | None, Option(metavar="N", help="Solve N times, for median run times.")]
Jobs = Annotated[int | None, Option(metavar="N", help="Run N solves at once.  [default: 1]")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster that you trust.")
]
MemoryLimit = Annotated[float | None, Option(metavar="MB", help="Kill a worker that needs more.")]
Recompute = Annotated[
    bool, Option("--recompute", help="Prepare and solve again, whatever is stored or cached.")
]
Simulate = Annotated[bool, Option("--simulate", help="Replay every schedule in ANDES and HERMESS.")]
SimulateWorst = Annotated[
    int | None, Option(metavar="N", help="The same, for the N worst nodes of each case.")
]
Prices = Annotated[
    bool, Option("--prices", help="Also find the price of each service, and each unit's earnings.")
]
WriteModel = Annotated[bool, Option("--write-model", help="Keep each case's model as model.mps.")]
StandIn = Annotated[
    list[str] | None,
    Option(
        metavar="BUILT_IN=YOURS", help="Let a plugin's criterion give a built-in one's verdict."
    ),
]
Enter = Annotated[
    list[str] | None, Option(metavar="FAMILY=NAME[,NAME]", help="A formulation to enter.")
]
OneSet = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="A system field.")]
NoReport = Annotated[
    bool, Option("--no-report", help="Draw no report. `stabench report` can do so later.")
]


def assignments(option: str, texts: Iterable[str] | None, example: str) -> dict[str, str]:
    """`KEY=VALUE` texts, by key."""
    values: dict[str, str] = {}
    for text in texts or ():
        key, _, value = (part.strip() for part in text.partition("="))
        if not key or not value:
            raise InputError(f"{option} {text}: expected something like {option} {example}")
        if key in values:
            raise InputError(f"{option} names {key!r} twice")
        values[key] = value
    return values


def stand_ins(texts: Iterable[str] | None) -> dict[str, str]:
    return assignments("--stand-in", texts, "nadir=my_nadir")


def entrants(texts: Iterable[str] | None) -> list[str]:
    """Each as `FAMILY=NAME`. A family may come more than once."""
    each = (axes("--enter", [text], "frequency=my-idea").popitem() for text in texts or ())
    return [f"{family}={name}" for family, names in each for name in names or ()]


def axes(option: str, texts: Iterable[str] | None, example: str) -> dict[str, list[str] | None]:
    """`KEY=VALUE,VALUE` texts, by key."""
    return {key: items(value) for key, value in assignments(option, texts, example).items()}


def items(text: str | None) -> list[str] | None:
    return None if text is None else [item.strip() for item in text.split(",")]


def with_failures(settings: list[str] | None, failures: str | None) -> list[str]:
    """`--failures K` is short for `--set failed_updates=K`."""
    return [*(settings or ()), *([] if failures is None else [f"failed_updates={failures}"])]
