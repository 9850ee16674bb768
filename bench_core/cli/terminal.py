"""Plain tables and warnings on the terminal."""

import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..extensions.plugin_files import PluginFile
from ..extensions.registry import Registry

_PIPED_WIDTH = 200


def console(*, stderr: bool = False) -> Console:
    """Users' names are never markup, and piped output is not folded to 80 columns."""
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else _PIPED_WIDTH
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def print_rows(
    title: str,
    rows: Sequence[Mapping[str, str | Text]],
    right: Collection[str] = (),
    widest: Mapping[str, int] | None = None,
) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for column in rows[0] if rows else ():
        table.add_column(
            column,
            justify="right" if column in right else "left",
            overflow="fold",
            max_width=(widest or {}).get(column),
        )
    for row in rows:
        table.add_row(*row.values())
    console().print(Text(title, style="bold"), table, "", sep="\n")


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
