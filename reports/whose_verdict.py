"""What a figure or a table must say where its numbers are not the whole verdict."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from bench_core.results import ASSESSED_SUFFIX, Comparison, stand_in_notes

from .style import GREY
from .wording import shorten


def whose_rates(comparison: Comparison, criteria: Sequence[str]) -> str:
    """To end a caption of these criteria's violation rates."""
    shares = comparison.table.filter([name + ASSESSED_SUFFIX for name in criteria])
    notes = ["A replay's rate is a share of the hours replayed."] * bool(
        (shares < 1).any(axis=None)
    )
    return "".join(f" {note}" for note in (*notes, *stand_in_notes(comparison)))


def mark_as_ours(figure: Figure, comparison: Comparison, *criteria: str) -> str:
    """Say on a figure of our physics if a plugin's decides instead. Return more for its caption."""
    stand_ins = comparison.stand_ins.items()
    if not (
        theirs := [c for c, ours in stand_ins if ours in criteria and c in comparison.judged_on]
    ):
        return ""
    text = f"This is stabench's own model. The verdict is by {shorten(', '.join(theirs), 24)}."
    figure.supxlabel(text, fontsize="medium", style="italic", color=GREY)
    return "".join(f" {note}" for ours in criteria for note in stand_in_notes(comparison, ours))
