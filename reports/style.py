"""The look of every figure: IEEE widths, a Times-like font, and marks that survive greyscale."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from bench_core.results import Comparison, Results

from .wording import shorten

COLUMN_IN = 3.5
PAGE_IN = 7.16
GREY = "0.4"

# Seaborn's colour-blind palette, with black for its pink and yellow, which are lost on white. Nine
# colours and ten markers share no factor, so a pair repeats only after 90 formulations.
_PALETTE = sns.color_palette("colorblind")
_COLOURS = [*_PALETTE[:5], "0.15", _PALETTE[9], _PALETTE[5], _PALETTE[7]]
_MARKERS = "os^DvPX<>p"
_DASHES = ("-", "--", "-.", ":")

_SETTINGS = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # Both come with matplotlib.
    "font.size": 8,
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
    styles: list[Any] = ["default", dict(sns.axes_style("ticks")), _SETTINGS]
    with matplotlib.style.context(styles), warnings.catch_warnings():
        # A character that neither font has is drawn as a box, which says so well enough.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def new_figure(height_in: float, wide: bool = False) -> Figure:
    return Figure(figsize=(PAGE_IN if wide else COLUMN_IN, height_in))


def varied_families(results: Results, comparison: Comparison) -> list[str]:
    return [family for family in results.families if family in comparison.axes]


def looks(results: Results, comparison: Comparison) -> pd.Series:
    """By row, keywords for `plot`. A formulation looks the same wherever its family is varied."""
    families = varied_families(results, comparison)
    by_case = results.table.set_index("case")[results.families]
    tables = [
        by_case[by_case.index.isin(experiment["cases"])]
        for manifest in results.manifests
        for experiment in manifest.get("experiments", [])
    ]
    alike = [table for table in tables if list(table.columns[table.nunique() > 1]) == families]
    known = pd.concat([*alike, comparison.table])[families].to_numpy()
    order = {formulations: n for n, formulations in enumerate(dict.fromkeys(map(tuple, known)))}
    rows = comparison.table[families].to_numpy()
    return pd.Series([look(order.get(tuple(row), 0)) for row in rows], comparison.table.index)


def label_title(comparison: Comparison) -> str:
    """The family that the labels are formulations of, where they do not name it themselves."""
    axis = str(comparison.axes.columns[0])
    bare = axis != "system" and (comparison.axes[axis] == comparison.table["label"]).all()
    return shorten(axis, 24) if bare else ""


def look(index: int) -> dict[str, Any]:
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _DASHES[index % len(_DASHES)],
    }
