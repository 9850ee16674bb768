"""Saying whose physics gave a comparison's verdicts, and what ours makes of the same cases."""

from ..audit.stand_ins import whose_verdict
from ..base.columns import RATE_SUFFIX
from .comparison import Comparison
from .reading import Results

_MOST_NAMED = 6


def stand_in_notes(results: Results, comparison: Comparison) -> list[str]:
    solved, notes = comparison.table[comparison.table["solved"]], []
    for ours, theirs in comparison.stand_ins.items() if len(solved) else ():
        rates = solved.reindex(columns=[ours + RATE_SUFFIX, theirs + RATE_SUFFIX])
        our_rate, is_judged = rates.iloc[:, 0], rates.iloc[:, 1].notna()
        if not is_judged.any():
            notes.append(f"{theirs} was to stand in for {ours}, but assessed no case. Ours stands")
            continue
        known = results.details(solved["case"][is_judged].iloc[0])["criteria"]
        parts = [whose_verdict(ours, theirs, known[theirs]["summary"])]
        failed = [
            f"{label} (in {max(100 * rate, 0.1):.3g}% of the horizon)"
            for label, rate in zip(solved["label"], our_rate, strict=True)
            if rate > 0
        ]
        named = ", ".join(failed) if len(failed) <= _MOST_NAMED else f"{len(failed)} cases"
        if failed:
            parts.append(f"By stabench's own physics, {ours} is violated in {named}")
        elif our_rate.notna().any():
            parts.append(f"By stabench's own physics, no case violates {ours}")
        if lacking := int((~is_judged).sum()):
            parts.append(f"Ours stands in the {lacking} that {theirs} did not assess")
        notes.append(". ".join(parts))
    return notes
