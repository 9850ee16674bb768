"""Saying whose physics gave a comparison's verdicts, and what ours makes of the same cases."""

from ...audit.stand_ins import whose_verdict
from ...base.columns import RATE_SUFFIX
from .comparison import Comparison
from .limit_words import and_list, percent

_MOST_NAMED = 6


def stand_in_notes(comparison: Comparison, only: str = "") -> list[str]:
    """A note for each stand-in, or `only` for those of one built-in criterion."""
    solved, notes = comparison.table[comparison.table["solved"]], []
    for theirs, ours in comparison.stand_ins.items() if len(solved) else ():
        if only not in ("", ours):
            continue
        rivals = [name + RATE_SUFFIX for name, own in comparison.stand_ins.items() if own == ours]
        rates = solved.reindex(columns=[ours + RATE_SUFFIX, *rivals])
        our_rate, names = rates[ours + RATE_SUFFIX], comparison.names[solved.index]
        if rates[theirs + RATE_SUFFIX].isna().all():
            notes.append(f"{theirs} was to stand in for {ours}, but assessed no case. Ours stands.")
            continue
        parts = [whose_verdict(ours, theirs, comparison.limits.about[theirs].summary)]
        failed = [
            f"{name} (in {percent(rate)} of the horizon)"
            for name, rate in zip(names, our_rate, strict=True)
            if rate > 0
        ]
        if failed:
            where = and_list(failed, _MOST_NAMED)
            parts.append(f"By stabench's own physics, {ours} is violated in {where}")
        elif our_rate.notna().any():
            parts.append(f"By stabench's own physics, no case violates {ours}")
        if lacking := list(names[rates[rivals].isna().all(axis=1)]):
            where = and_list(lacking, _MOST_NAMED)
            parts.append(f"Ours decides for {where}, which {theirs} did not assess")
        notes.append(". ".join(parts) + ".")
    return notes
