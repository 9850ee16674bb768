"""A comparison's answer in a few plain sentences, alike for the report and the terminal."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from ...audit.builtin import SCHEDULE
from ...base.columns import ASSESSED_SUFFIX, RATE_SUFFIX
from ..folder.reading import Results
from .allowance import allowance_note
from .comparison import Comparison
from .costs import ABOVE
from .limit_words import and_list, how_often, not_promised, percent
from .stand_ins import stand_in_notes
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
        self._rows, self._limits = comparison.standings.to_dict("records"), comparison.limits
        self._solved = comparison.table[comparison.table["solved"]]
        judged_on = [name for name in comparison.judged_on if name != SCHEDULE.name]
        # A rule of equipment that all keep is not worth a reader's time.
        broken = {name for row in self._rows for name in row["breaks"]}
        telling = [c for c in judged_on if self._limits.about[c].is_limit or c in broken]
        self._judged_on = telling or judged_on
        named = comparison.words.named(comparison.group_axes, comparison.table["choice"])
        self._called = dict(zip(comparison.groups, named, strict=True))

    def findings(self) -> list[str]:
        """What was found. The first sentence can stand alone."""
        is_contest = bool(self._comparison.choice_axes)
        opening = self._of_rivals() if is_contest else self._of_one_choice()
        return [*opening, *self._unlike_judges(), *self._violations(), *self._without_schedule()]

    def caveats(self) -> list[str]:
        """Whose verdicts these are, and what they leave out."""
        notes = [*self._other_violations(), *self.models(), *self._unfinished()]
        notes += stand_in_notes(self._comparison)
        return [*notes, *filter(None, [allowance_note(self._comparison.table)])]

    def _name(self, row: Row, mark: str = NAME_MARK) -> str:
        if self._comparison.choice_axes:
            return mark + self._called[row["group"]] + mark
        title = self._comparison.words.title(self._comparison.group_axes)
        return mark + f"{lower_first(title)} {row['group']}".strip() + mark

    def _names(self, rows: Sequence[Row]) -> str:
        return and_list([self._name(row) for row in rows], _MOST_NAMED)

    def _keeps(self, rows: Sequence[Row]) -> str:
        """The limits that these were judged on, and not those of a rival with another judge."""
        limits = [name for name in self._judged_on if any(name in r["judged_on"] for r in rows)]
        if not limits:
            return "has a sound schedule"
        replaced = [
            f"{self._limits.word(theirs)} stands in for {self._limits.word(ours)}"
            + " where it has a verdict" * (ours in limits)
            for theirs, ours in self._comparison.stand_ins.items()
            if theirs in limits
        ]
        kept = self._limits.named(limits)
        if all(row["safe"] for row in rows):
            least = min(rows, key=lambda r: sum(r.get(c + ASSESSED_SUFFIX, 1.0) for c in limits))
            kept = self._limits.kept(least, limits)
        return f"keeps {kept}" + f" ({and_list(replaced)})" * bool(replaced)

    def _money(self, amount: float) -> str:
        details = self._results.details(self._solved["case"].iloc[0])
        currency = details.get("system", {}).get("currency", "")
        text = format(amount, ",.0f" if abs(amount) >= 100 else ".3g")
        return f"{text} {currency}" if currency.isalpha() else currency + text

    def _of_rivals(self) -> Iterator[str]:
        if not (base := next((row for row in self._rows if row["baseline"]), None)):
            return
        passing = [r for r in self._rows if r["scheduled"] and not r["breaks"] + r["unproven"]]
        safe = [row for row in passing if row is not base]
        # One that has no schedule, or no verdict, might keep them too.
        is_settled = all(row["breaks"] or row is base for row in self._rows)
        if not passing:
            keeps = self._keeps(self._rows) + self._over(None)
            if is_settled and base["breaks"]:
                yield f"None of those compared {keeps}."
            else:
                yield f"No schedule was found that {keeps}."
            return
        if not base["is_cheapest"]:
            yield "Not all have a schedule for the same instances, so none is named the cheapest."
            yield from (f"{self._name(r)} {self._keeps([r])} where it has one." for r in passing)
            return
        keeps = self._keeps([base]) + self._over(base["scheduled"])
        if not safe:
            only = "the only one" if is_settled else "the only one found"
            yield f"{self._name(base)} is {only} that {keeps}."
            return
        level = [row for row in safe if row["level"]]
        yield f"{self._name(base)} is the cheapest {'found ' * bool(level)}that {keeps}."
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
            too = " It is safe too." if len(dearer) == 1 else " They are safe too."
            yield f"{and_list(parts)}.{too * all(row['safe'] for row in dearer)}{more}"

    def _unlike_judges(self) -> Iterator[str]:
        """A rival that was held to another test must not seem to have lost a fair contest."""
        for theirs, ours in self._comparison.stand_ins.items():
            by_ours = [row for row in self._rows if row["scheduled"] and ours in row["judged_on"]]
            if by_ours and theirs in self._judged_on and self._comparison.choice_axes:
                yield (
                    f"They are not judged alike: stabench's own {self._limits.word(ours)} "
                    f"criterion decides for {self._names(by_ours)}."
                )

    def _over(self, scheduled: int | None) -> str:
        if (count := self._comparison.table["setting"].nunique()) == 1:
            return ""
        noun = self._comparison.over_what()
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
        if self._solved["safe"].all():
            keeps = self._keeps([row for row in self._rows if row["scheduled"]])
            yield f"{'It' if len(self._solved) == 1 else 'Each'} {keeps}."

    def _violations(self) -> Iterator[str]:
        """Those that fail at their own task come first."""
        broken = sorted((r for r in self._rows if r["breaks"]), key=lambda r: not r["at_fault"])
        if broken and len(self._rows) > 1 and not self._comparison.choice_axes:
            unsafe = [row for row in broken if row["at_fault"]]
            points, key = (unsafe, "at_fault") if unsafe else (broken, "breaks")
            worst = max(points, key=lambda row: max(row[c + RATE_SUFFIX] for c in row[key]))
            verb = "is unsafe" if unsafe else "breaks a limit that it does not secure"
            yield f"At {len(points)} of {len(self._rows)} points, the schedule {verb}."
            limits = self._broken(worst, worst[key])
            yield f"The worst is {self._name(worst)}, where it breaks {limits}."
            if more := [row for row in broken if unsafe and not row["at_fault"]]:
                yield f"At {self._names(more)}, it breaks a limit that it does not secure."
            broken = []
        for row in broken[:_MOST_NAMED]:
            who = self._name(row) if len(self._rows) > 1 else "It"
            if row["at_fault"]:
                text = f"{who} is unsafe: it breaks {self._broken(row, row['at_fault'])}."
            if others := not_promised(row):
                what = "that limit" if len(others) == 1 else "those limits"
                lead = f"{text} It also" if row["at_fault"] else who
                text = (
                    f"{lead} breaks {self._broken(row, others)}, and is not meant to keep {what}."
                )
            yield text + self._price(row)
        if rest := broken[_MOST_NAMED:]:
            yield f"{self._names(rest)} {'break' if rest[1:] else 'breaks'} a limit too."
        for row in self._rows:
            if row["unproven"] and not row["breaks"]:
                who = self._name(row) if len(self._rows) > 1 else "It"
                yield f"{who} has no verdict on {self._limits.named(row['unproven'])}."
        if any(
            r["scheduled"] and not (r["safe"] or r["breaks"] + r["unproven"]) for r in self._rows
        ):
            yield "No stability limit could be assessed, so nothing is called safe."

    def _price(self, row: Row) -> str:
        if row["baseline"] or row["level"] or pd.isna(row[ABOVE[0]]):
            return ""
        # The opening sentence has named the baseline only if that is the cheapest safe case.
        base = next(row for row in self._rows if row["baseline"])
        than = f", against {self._name(base)}" * (not base["is_cheapest"])
        return f" It costs {_difference(row)}{than}."

    def _broken(self, row: Row, criteria: Sequence[str]) -> str:
        # A hair beyond a limit must not read like a collapse.
        is_relative = all(self._limits.about[name].has_relative_margin for name in row["breaks"])
        excess = -row["worst_margin"]
        slightly = f", by {100 * excess:.2g}% at most" * bool(is_relative and 0 < excess < _SLIGHT)
        return self._limits.broken(row, criteria) + slightly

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
        by_cases: dict[str, list[str]] = {}
        for criterion in self._comparison.criteria:
            rows = [r for r in self._rows if criterion in set(r["violated"]) - set(r["breaks"])]
            rows.sort(key=lambda row: -row[criterion + RATE_SUFFIX])
            by_share: dict[str, list[Row]] = {}
            for row in rows[:_MOST_NAMED]:
                by_share.setdefault(how_often(row, criterion), []).append(row)
            cases = [f"{self._by(own)}{share}" for share, own in by_share.items()]
            cases += [f"and by {len(rows) - _MOST_NAMED} more"] * (len(rows) > _MOST_NAMED)
            if cases:
                by_cases.setdefault(", ".join(cases), []).append(criterion)
        if by_cases:
            texts = (f"{self._limits.named(own)} {cases}" for cases, own in by_cases.items())
            yield (
                f"The audit also finds violations of {'; and of '.join(texts)}. They do not count "
                "here, since those cases' formulations are not meant to prevent them."
            )

    def _by(self, rows: Sequence[Row]) -> str:
        # Without quotes, "by none" would read as "by no case".
        names = and_list([self._name(row, "'") for row in rows])
        return f"by {names} " * (len(self._rows) > 1)

    def models(self) -> Iterator[str]:
        yield from self._limits.models(self._judged_on if len(self._solved) else ())
        shares = self._solved.filter([criterion + ASSESSED_SUFFIX for criterion in self._judged_on])
        if (least := float(shares.min().min())) < 1 - 1e-9:
            yield f"A replay's verdict is on the hours that it assessed: {percent(least)} at least."
        for family in self._comparison.unchecked:
            yield f"No criterion checked what the family {family} is meant to secure."

    def _unfinished(self) -> Iterator[str]:
        borrowers = [f"'{name}'" for name in self._comparison.names[self._comparison.has_borrowed]]
        if len(open_ := self._solved[self._solved["status"] != "optimal"]):
            widest = open_["gap"].fillna(float("inf")).max()
            gap = f"a gap of up to {100 * widest:.2g}%" if widest < float("inf") else "no bound"
            # With a rival's commitment, the gap may have closed since.
            when = " by the timed solve" * bool(borrowers)
            count = f"{len(open_)} of {len(self._solved)} schedules"
            yield f"Not proved optimal{when}: {count}, with {gap}."
        if borrowers:
            yield (
                f"The cost of {and_list(borrowers, _MOST_NAMED)} was found with a rival's "
                "commitment, after the timed solve. No run time includes that."
            )


def _difference(row: Row) -> str:
    if pd.isna(size := abs(row[ABOVE[0]])):
        return "more"  # Than a baseline that costs nothing.
    amount = "under 0.01" if size < 0.005 else f"{size:.2f}" if size < 9.995 else f"{size:,.0f}"
    where = " where both have a schedule" * bool(row["lacking"])
    return f"{amount}% {'more' if row[ABOVE[0]] >= 0 else 'less'}{where}"
