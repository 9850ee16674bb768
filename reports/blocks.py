"""What a section of the report is made of. All text is plain; each format escapes it itself."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas as pd

    from bench_core.results import Comparison, Results


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str


@dataclass(frozen=True, eq=False)
class Table:
    """Shown on the page, and written to `tables/` as LaTeX, Markdown and CSV."""

    name: str
    """Part of the file names."""
    caption: str
    data: pd.DataFrame
    """What the CSV file holds. The index is not written."""
    shown: pd.DataFrame | None = None
    """The rounded and titled form for readers, where that is not `data` itself."""
    note: str = ""
    remarks: Sequence[str] = ()
    """By row, what is said under it. Empty for most."""
    is_detail: bool = False
    """Whether the page folds it away."""
    footnote: str | None = field(default=None, kw_only=True)
    """What LaTeX prints in place of a long `note`, which then becomes a comment."""
    bold: Sequence[bool] = field(default=(), kw_only=True)
    """By row, whether it stands out."""


@dataclass(frozen=True, eq=False)
class Figure:
    """Shown on the page, and written to `figures/` as PDF and PNG, with `data` as CSV."""

    name: str
    """Part of the file names."""
    caption: str
    figure: matplotlib.figure.Figure
    data: pd.DataFrame


Block = Text | Table | Figure


@dataclass(frozen=True)
class Section:
    """A heading under each comparison. It is left out where `build` gives no block."""

    title: str
    build: Callable[[Results, Comparison], Iterable[Block]]
