"""The look of every figure: IEEE widths, a Times-like font, and marks that survive greyscale.

A plugin may import this at the top of its file, so the plotting libraries are loaded on first use.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLUMN_IN = 3.5
PAGE_IN = 7.16
GREY = "0.4"
LIMIT: dict[str, Any] = {"color": GREY, "linestyle": "--", "linewidth": 0.7}
"""The keywords for a line that marks a limit."""

# Nine colours and ten markers share no factor, so a pair repeats only after 90 formulations.
_COLOURS = 9
_MARKERS = "os^DvPX<>p"
_DASHES = ("-", "--", "-.", ":")

_FOR_PRINT = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # Both come with matplotlib.
    "font.size": 8,
    "axes.titlesize": 8,
    "mathtext.fontset": "stix",
    "text.parse_math": False,
    "pdf.fonttype": 42,
    "image.cmap": "viridis",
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
    import matplotlib.style
    import seaborn as sns

    # Pink and yellow are lost on white, so they give way to black.
    *strong, brown, _pink, grey, _yellow, sky = sns.color_palette("colorblind")
    palette = sns.color_palette([*strong, "0.15", sky, brown, grey])
    styles: list[Any] = ["default", sns.axes_style("ticks"), _FOR_PRINT]
    with matplotlib.style.context(styles), palette, warnings.catch_warnings():
        # A character that neither font has is drawn as a box, which says so well enough.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        # What seaborn calls in newer libraries is nothing that a user could mend.
        for category in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):
            warnings.filterwarnings("ignore", category=category, module="seaborn")
        yield


def new_figure(height_in: float, wide: bool = False) -> Figure:
    from matplotlib.figure import Figure

    return Figure(figsize=(PAGE_IN if wide else COLUMN_IN, height_in))


def look(index: int) -> dict[str, Any]:
    """The keywords for `plot` of the line with this number. The colour is that of the palette."""
    return {
        "color": f"C{index % _COLOURS}",
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _DASHES[index % len(_DASHES)],
    }
