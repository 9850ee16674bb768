"""The look of every figure: IEEE widths, a Times-like font, and marks that survive greyscale."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import pandas as pd
from matplotlib.figure import Figure

from bench_core.results import Comparison, Results

from .formulation_order import places

COLUMN_IN = 3.5
PAGE_IN = 7.16
GREY = "0.4"

# Seaborn's colour-blind palette, with black for its pink and yellow, which are lost on white. Nine
# colours and ten markers share no factor, so a pair repeats only after 90 formulations.
_COLOURS = [
    *("#0173b2", "#de8f05", "#029e73", "#d55e00", "#cc78bc"),
    *("0.15", "#56b4e9", "#ca9161", "#949494"),
]
_MARKERS = "os^DvPX<>p"
_DASHES = ("-", "--", "-.", ":")

_SETTINGS = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # Both come with matplotlib.
    "font.size": 8,
    **dict.fromkeys(
        ("text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"), "0.15"
    ),
    "axes.axisbelow": True,
    "patch.edgecolor": "white",
    "patch.force_edgecolor": True,
    "axes.titlesize": 8,
    "mathtext.fontset": "stix",
    "text.parse_math": False,
    "pdf.fonttype": 42,
    "figure.constrained_layout.use": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "grid.color": "0.88",
    "grid.linewidth": 0.4,
    "lines.linewidth": 1.0,
    "lines.markersize": 4.5,
    "lines.markeredgewidth": 0.8,
    "lines.solid_capstyle": "butt",
    "hatch.linewidth": 0.4,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "legend.frameon": False,
    "legend.borderpad": 0,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
}


@contextmanager
def print_style() -> Iterator[None]:
    """Draw and save inside this. The user's own matplotlib settings have no effect, and return."""
    styles: list[Any] = ["default", _SETTINGS]
    with matplotlib.style.context(styles), warnings.catch_warnings():
        # A character that neither font has is drawn as a box, which says so well enough.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def new_figure(height_in: float, wide: bool = False) -> Figure:
    return Figure(figsize=(PAGE_IN if wide else COLUMN_IN, height_in))


def looks(results: Results, comparison: Comparison) -> pd.Series:
    """By row, keywords for `plot`. A formulation looks the same wherever its family is varied."""
    return pd.Series(list(map(look, places(results, comparison))), comparison.table.index)


def look(index: int) -> dict[str, Any]:
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _DASHES[index % len(_DASHES)],
    }
