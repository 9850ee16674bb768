"""Writes docs/board.md, its figure, and the top of it in README.md. `make board` runs this."""

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path

from bench_core.results import ScoreSheet, ranking, score_sheets

from ..blocks import Table
from ..formats.cells import Cells
from ..formats.markdown import to_markdown
from ..style import COLUMN_IN, PAGE_IN, print_style
from . import words
from .figure import READING, all_groups_figure
from .tables import group_table, top_table

PAGE, FIGURE, README = "docs/board.md", "docs/figures/board.png", "README.md"
_SNIPPET = re.compile(r"(?<=<!-- board -->\n).*?(?=<!-- /board -->)", re.DOTALL)
_DPI, _SCREEN_PX_PER_IN = 200, 120
_ORIGIN = (
    "This is how the built-in formulations stand in version {} of [the suite](suite.md). "
    "`make board` writes this page from the suite's records. `stabench suite --out out/board` "
    "writes it as [a report](reports.md#the-board), with LaTeX tables and PDF figures."
)


def texts(root: Path, sheets: Sequence[ScoreSheet]) -> dict[str, str]:
    """By path, what each file should hold."""
    width_px = round((PAGE_IN if len(sheets) > 1 else COLUMN_IN) * _SCREEN_PX_PER_IN)
    parts = [
        "# The board",
        _ORIGIN.format(sheets[0].version),
        *words.INTRODUCTION,
        f'<img src="figures/board.png" width="{width_px}" alt="Overpayment against time, with a '
        'panel for each group. The tables below hold the same numbers.">',
        READING,
        words.LEGEND,
    ]
    for sheet in sheets:
        parts += [f"## {sheet.group.name}", _markdown(group_table(sheet)).strip()]
    top = _markdown(top_table(sheets))
    readme, count = _SNIPPET.subn(lambda _: f"\n{top}\n", (root / README).read_text("utf-8"))
    if count != 1:
        raise ValueError(f"{README} must have <!-- board --> and <!-- /board --> once")
    return {PAGE: "\n\n".join(parts) + "\n", README: readme}


def seal(page: str) -> str:
    """The figure bears this, since its pixels differ from one matplotlib to the next."""
    return hashlib.sha256(page.encode()).hexdigest()


def write(root: Path) -> None:
    sheets = score_sheets(ranking())
    contents = texts(root, sheets)
    with print_style():
        marks = {"Description": seal(contents[PAGE])}
        all_groups_figure(sheets).savefig(root / FIGURE, dpi=_DPI, metadata=marks)
    for path, text in contents.items():
        (root / path).write_text(text, encoding="utf-8", newline="\n")


def _markdown(table: Table) -> str:
    return to_markdown(Cells.of_table(table), table.caption, table.note)


if __name__ == "__main__":
    write(Path.cwd())
