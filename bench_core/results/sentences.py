"""A comparison's answer in a few plain sentences, alike for the report and the terminal."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from ..base.columns import ASSESSED_SUFFIX, RATE_SUFFIX
from .allowance import allowance_note
from .comparison import Comparison
from .limit_words import and_list, by_share, is_at_fault, model_of, percent, the_limits
from .reading import Results
from .stand_ins import stand_in_notes
from .standings import ABOVE, group_axes, groups, standings
from .words import lower_first

Row = dict[Any, Any]
NAME_MARK = "\x00"
"""On both sides of a case's name. No name can hold it."""

_MOST_NAMED = 4
_SLIGHT = 0.05
_LACKS = {
    "infeasible": "is infeasible",
    "not-applicable": "does not apply",
    "time-limit": "found no schedule in time",
    "undecided": "found no schedule",
    "not-run": "has not run",
}


class Answer:
    def __init__(self, results: Results, comparison: Comparison) -> None:
        self._results, self._comparison = results, comparison
        self.standings = standings(comparison)
        self._rows = self.standings.to_dict("records")
        self._solved = comparison.table[comparison.table["solved"]]
        judged = comparison.judged_on
        replaced = [
            ours
            for ours, theirs in comparison.stand_ins.items()
            if theirs in judged and self._solved[theirs + RATE_SUFFIX].notna().all()
        ]
        self._limits = [c for c in judged if c != "schedule" and c not in replaced]
        # A formulation goes by what users type, unless the study names it.
        each = zip(
            groups(comparison), comparison.words.names, comparison.table["choice"], strict=True
        )
        self._typed = {group: typed for group, (name, _), typed in each if not name}

    def findings(self) -> list[str]:
        """What was found. The first sentence can stand alone."""
        is_contest = bool(self._comparison.choice_axes)
        opening = self._of_rivals() if is_contest else self._of_one_choice()
        return [*opening, *self._violations(), *self._without_schedule()]

    def caveats(self) -> list[str]:
        """Whose verdicts these are, and what they leave out."""
        notes = [*self._other_violations(), *self.models(), *self._unfinished()]
        notes += (f"{note}." for note in stand_in_notes(self._results, self._comparison))
        return [*notes, *filter(None, [allowance_note(self._comparison.table)])]

    def _name(self, row: Row) -> str:
        if self._comparison.choice_axes:
            return f"{NAME_MARK}{self._typed.get(row['group'], row['group'])}{NAME_MARK}"
        title = self._comparison.words.title(group_axes(self._comparison))
        return NAME_MARK + f"{lower_first(title)} {row['group']}".strip() + NAME_MARK

    def _names(self, rows: Sequence[Row]) -> str:
        names = [self._name(row) for row in rows[:_MOST_NAMED]]
        return and_list([*names, *[f"{len(rows) - len(names)} more"] * (len(rows) > len(names))])

    def _money(self, amount: float, form: str = ",.0f") -> str:
        details = self._results.details(self._solved["case"].iloc[0])
        currency = details.get("system", {}).get("currency", "")
        text = format(amount, form if abs(amount) >= 100 else ".3g")
        return f"{text} {currency}" if currency.isalpha() else currency + text

    def _of_rivals(self) -> Iterator[str]:
        if not (base := next((row for row in self._rows if row["baseline"]), None)):
            return
        safe = [row for row in self._rows if row["safe"] and row is not base]
        keeps = f"keeps {the_limits(self._limits)}" if self._limits else "has a sound schedule"
        # One that has no schedule, or no verdict, might keep them too.
        is_settled = all(row["breaks"] or row is base for row in self._rows)
        if not base["safe"]:
            if is_settled and base["breaks"]:
                yield f"None of those compared {keeps}{self._over(None)}."
            else:
                yield f"No schedule was found that {keeps}{self._over(None)}."
            return
        over = self._over(base["scheduled"])
        if not base["is_cheapest"]:
            yield "Not all have a schedule for the same instances, so none is named the cheapest."
            yield f"{'Each of ' * bool(safe)}{self._names([base, *safe])} {keeps} where it has one."
            return
        if not safe:
            only = "the only one" if is_settled else "the only one found"
            yield f"{self._name(base)} is {only} that {keeps}{over}."
            return
        level = [row for row in safe if row["level"]]
        yield f"{self._name(base)} is the cheapest {'found ' * bool(level)}that {keeps}{over}."
        if level:
            yield (
                f"{self._names(level)} may be as cheap: the solver's bounds"
                f"{' and the worth of stored energy' * bool(allowance_note(self._solved))} "
                "leave that open."
            )
        dearer = sorted((row for row in safe if not row["level"]), key=lambda row: row[ABOVE[0]])
        if dearer:
            first, *others = dearer[:_MOST_NAMED]
            parts = [f"{self._name(first)} costs {_difference(first)}"]
            parts += [f"{self._name(row)} {_difference(row)}" for row in others]
            more = f" The table has {len(dearer) - len(parts)} more." * (len(dearer) > len(parts))
            too = "is safe too" if len(dearer) == 1 else "are safe too"
            yield f"{and_list(parts)}. {'It' if len(dearer) == 1 else 'They'} {too}.{more}"

    def _over(self, scheduled: int | None) -> str:
        if (count := self._comparison.table["setting"].nunique()) == 1:
            return ""
        settings = set(self._comparison.axes.columns) - set(self._comparison.choice_axes)
        noun = "days" if settings == {"start"} else "instances"
        if scheduled is not None and scheduled < count:
            return f" on the {scheduled} of {count} {noun} where it has a schedule"
        return f" on both {noun}" if count == 2 else f" on all {count} {noun}"

    def _of_one_choice(self) -> Iterator[str]:
        if not (costed := [row for row in self._rows if pd.notna(row["cost_per_hour"])]):
            return
        if len(self._comparison.table) == 1:
            yield f"The schedule costs {self._money(costed[0]['cost'])}."
        elif len(costed) == 1 or self._solved["system"].nunique() > 1:
            yield f"{len(self._solved)} of {len(self._comparison.table)} cases have a schedule."
        else:
            costed.sort(key=lambda row: row["cost_per_hour"])
            least, most = (
                f"{self._money(row['cost_per_hour'])} at {self._name(row)}"
                for row in (costed[0], costed[-1])
            )
            yield f"The cost per hour runs from {least} to {most}."
        if self._limits and self._solved["safe"].all():
            yield f"{'It' if len(self._solved) == 1 else 'Each'} keeps {the_limits(self._limits)}."

    def _violations(self) -> Iterator[str]:
        """Those that fail at their own task come first."""
        broken = sorted((r for r in self._rows if r["breaks"]), key=lambda r: not is_at_fault(r))
        if broken and len(self._rows) > 1 and not self._comparison.choice_axes:
            worst = max(broken, key=lambda row: max(row[c + RATE_SUFFIX] for c in row["breaks"]))
            verb = "is unsafe" if is_at_fault(worst) else "breaks a limit that it does not secure"
            yield f"At {len(broken)} of {len(self._rows)} points, the schedule {verb}."
            yield f"The worst is {self._name(worst)}, where it breaks {_broken(worst)}."
            broken = []
        for row in broken[:_MOST_NAMED]:
            who = self._name(row) if len(self._rows) > 1 else "It"
            price = f" It costs {_difference(row)}." if pd.notna(row[ABOVE[0]]) else ""
            price = "" if row["baseline"] or row["level"] else price
            if is_at_fault(row):
                yield f"{who} is unsafe: it breaks {_broken(row)}.{price}"
            else:
                what = "that limit" if len(row["breaks"]) == 1 else "those limits"
                yield f"{who} breaks {_broken(row)}, and is not meant to keep {what}.{price}"
        if others := broken[_MOST_NAMED:]:
            yield f"{len(others)} more {'break' if others[1:] else 'breaks'} a limit."
        for row in self._rows:
            if row["unproven"] and not row["breaks"]:
                yield f"{self._name(row)} has no verdict on {the_limits(row['unproven'])}."

    def _without_schedule(self) -> Iterator[str]:
        by_cause: dict[str, list[Row]] = {}
        for row in self._rows:
            for status, count in row["lacking"].items():
                where = f" in {count} of {row['cases']} cases" * (row["cases"] > 1)
                by_cause.setdefault(_LACKS.get(status, "ended in an error") + where, []).append(row)
        for cause, rows in by_cause.items():
            who = "The case" if len(self._comparison.table) == 1 else self._names(rows)
            yield f"{'Each of ' * (len(rows) > 1)}{who} {cause}."

    def _other_violations(self) -> Iterator[str]:
        others = [c for c in self._comparison.criteria if c not in self._comparison.judged_on]
        counts = {c: sum(c in violated for violated in self._solved["violated"]) for c in others}
        total = len(self._solved)
        texts = [
            the_limits([criterion]) + f" in {count} of {total} cases" * (total > 1)
            for criterion, count in counts.items()
            if count
        ]
        if texts:
            yield (
                f"The audit also finds violations of {and_list(texts)}. They do not count here, "
                "since what is compared is not meant to prevent them."
            )

    def models(self) -> Iterator[str]:
        by_model: dict[str, list[str]] = {}
        for criterion in self._limits:
            by_model.setdefault(model_of(criterion), []).append(criterion)
        for model, own in by_model.items():
            yield f"The verdict on {the_limits(own)} comes from {model}."
        shares = self._solved.filter([criterion + ASSESSED_SUFFIX for criterion in self._limits])
        if (least := float(shares.min().min())) < 1 - 1e-9:
            yield f"A replay's verdict is on the hours that it assessed: {percent(least)} at least."
        for family in self._comparison.unchecked:
            yield f"No criterion checked what the family {family} is meant to secure."

    def _unfinished(self) -> Iterator[str]:
        if len(open_ := self._solved[self._solved["status"] != "optimal"]):
            widest = open_["gap"].fillna(float("inf")).max()
            gap = f"a gap of up to {100 * widest:.2g}%" if widest < float("inf") else "no bound"
            yield f"Not proved optimal: {len(open_)} of {len(self._solved)} schedules, with {gap}."


def _difference(row: Row) -> str:
    if pd.isna(size := abs(row[ABOVE[0]])):
        return "more"  # Than a baseline that costs nothing.
    amount = "under 0.01" if size < 0.005 else f"{size:.2f}" if size < 9.995 else f"{size:,.0f}"
    where = " where both have a schedule" * bool(row["lacking"])
    return f"{amount}% {'more' if row[ABOVE[0]] >= 0 else 'less'}{where}"


def _broken(row: Row) -> str:
    # A hair beyond a limit must not read like a collapse. A damping ratio's limit is 0.
    excess = -row["worst_margin"]
    slightly = (
        f", by {100 * excess:.2g}% at most"
        if 0 < excess < _SLIGHT and "small_signal" not in row["breaks"]
        else ""
    )
    texts = [
        f"{the_limits(own)} in {'every hour' if share == '100%' else f'{share} of hours'}"
        for share, own in by_share(row).items()
    ]
    return and_list(texts) + slightly
