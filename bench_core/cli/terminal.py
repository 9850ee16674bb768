"""Plain tables and warnings on the terminal."""

import shutil
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..extensions.plugin_files import PluginFile
from ..extensions.registry import Registry

_PIPED_WIDTH = 200
_USUAL_WIDTH = 80
_LONGEST_UNFOLDED = 10


def console(*, stderr: bool = False) -> Console:
    """Users' names are never markup, and piped output is not folded to 80 columns."""
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else _PIPED_WIDTH
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def say(text: str, style: str = "") -> None:
    """Piped, a sentence stays on one line, for whatever searches it."""
    _fitted().print(text, style=style, soft_wrap=not sys.stdout.isatty())


def _fitted() -> Console:
    """It is as wide as the terminal, or 80 columns where there is none."""
    own = console()
    own.width = shutil.get_terminal_size((_USUAL_WIDTH, 24)).columns
    return own


def print_rows(
    title: str,
    rows: Sequence[Mapping[str, str | Text]],
    right: Collection[str] = (),
    *,
    fit: bool = False,
) -> None:
    """To `fit` is to fold the text, and never a number, even where the output is piped."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for column in rows[0] if rows else ():
        words = (word for row in rows for word in f"{column} {row[column]}".split())
        longest = max(map(len, words))
        table.add_column(
            column,
            justify="right" if column in right else "left",
            overflow="fold",
            min_width=longest if column in right else min(longest, _LONGEST_UNFOLDED),
        )
    for row in rows:
        table.add_row(*row.values())
    heading = [Text(title, style="bold")] if title else []
    (_fitted() if fit else console()).print(*heading, table, "", sep="\n")


@contextmanager
def opened_registry(files: Iterable[Path] | None = None) -> Iterator[Registry]:
    """The plugins. Those that are left out are named at once, or else at the end."""
    registry = Registry(map(PluginFile.read, files or ()))

    def warn() -> None:
        while registry.problems:
            print(f"stabench: warning: {registry.problems.pop(0)}", file=sys.stderr)

    _ = registry.formulations, registry.schema
    warn()
    try:
        yield registry
    finally:
        warn()
    if registry.left_unfinished:
        raise typer.Exit(1)
