"""What a figure or a table must say where its numbers are not the whole verdict."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bench_core.results import ASSESSED_SUFFIX, Comparison, allowance_note, and_list, stand_in_notes

from .style import GREY
from .wording import shorten

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def verdict_footnote(*comparisons: Comparison) -> str:
    """The little that a pasted table must say of its verdicts: whose they are, and on what."""
    models, notes = list[str](), list[str]()
    for comparison in comparisons:
        limits, judged_on = comparison.limits, comparison.judged_on
        about = [limits.about[name] for name in judged_on if name not in comparison.stand_ins]
        # What follows a comma describes the model, and does not name it.
        models += [one.model.partition(",")[0] for one in about if one.is_limit]
        notes += [
            f"A plugin's {limits.word(theirs)} criterion stands in for {limits.word(ours)}"
            + (" in some cases only." if ours in judged_on else ".")
            for theirs, ours in comparison.stand_ins.items()
            if theirs in judged_on
        ]
        if is_partial(comparison, judged_on):
            notes.append("Only some hours were replayed.")
    whose = [f"Stability judged by {and_list([*dict.fromkeys(models)])}."] * bool(models)
    return " ".join([*whose, *dict.fromkeys(notes)])


def cost_footnote(comparison: Comparison) -> str:
    """The little that it must say of its costs and times."""
    solved = comparison.table[comparison.table["solved"]]
    notes = {
        "Comparisons allow for energy left in batteries.": allowance_note(solved),
        "Not all are proved optimal.": (solved["status"] != "optimal").any(),
        "Some costs were found with a rival's commitment, which the times leave out.": (
            comparison.has_borrowed.any()
        ),
        "The times were not measured alike.": solved["timed_with"].nunique() > 1,
    }
    return "".join(f" {note}" for note, applies in notes.items() if applies)


def whose_rates(comparison: Comparison, criteria: Sequence[str]) -> str:
    """This ends a caption of these criteria's violation rates."""
    notes = ["A replay's rate is a share of the hours replayed."] * is_partial(comparison, criteria)
    return "".join(f" {note}" for note in (*notes, *stand_in_notes(comparison)))


def is_partial(comparison: Comparison, criteria: Sequence[str]) -> bool:
    """Whether any of these criteria assessed only some of a case's hours, as a replay may."""
    shares = comparison.table.filter([name + ASSESSED_SUFFIX for name in criteria])
    return bool((shares < 1 - 1e-9).any(axis=None))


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
