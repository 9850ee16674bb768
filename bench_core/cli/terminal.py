"""Plain tables and warnings on the terminal."""

import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..registry import Registry

_PIPED_WIDTH = 200


def console(*, stderr: bool = False) -> Console:
    """Users' names are never markup, and piped output is not folded to 80 columns."""
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else _PIPED_WIDTH
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def print_rows(
    title: str, rows: Sequence[Mapping[str, str | Text]], right: Collection[str] = ()
) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for column in rows[0] if rows else ():
        table.add_column(column, justify="right" if column in right else "left", overflow="fold")
    for row in rows:
        table.add_row(*row.values())
    console().print(Text(title, style="bold"), table, "", sep="\n")


@contextmanager
def opened_registry() -> Iterator[Registry]:
    """The plugins. Those that were left out are named at the end, also after an error."""
    registry = Registry()
    try:
        yield registry
    finally:
        for problem in registry.problems:
            print(f"stabench: warning: {problem}", file=sys.stderr)
