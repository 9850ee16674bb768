"""What the board says of a group and of an entrant."""

import math

import pandas as pd

from bench_core.results import NAME_MARK, ScoreSheet, and_list

from ..wording import MISSING, Row, number

INTRODUCTION = (
    "Each group of the suite asks for the cheapest schedules of a power system's generators that "
    "keep its stability limits, on a fixed set of instances. An entrant is a way to find them. It "
    "is ranked only if an audit finds all its schedules safe.",
    "Overpayment is what an entrant's schedules cost above the cheapest safe ones known, as a "
    "share of what safety needs to cost. So 0 is the best known, 0.10 pays a tenth more for safety "
    "than it needs to, and a safe entrant below 0 sets a new record.",
)
LEGEND = (
    "Entrants that the solver's bounds cannot separate share a rank. An overpayment in brackets "
    "earns no rank, and says only what was paid. A margin is the distance to a limit, as a share "
    "of it. Time includes any fits. It is a multiple of what the group's reference took on the "
    "same machine, as a geometric mean over the instances. Neither time nor a simulator's verdict "
    "has a part in the rank."
)
_DECIMALS = 4


def name_of(sheet: ScoreSheet) -> str:
    return sheet.group.name + ("" if sheet.fresh is None else f", fresh days {sheet.fresh}")


def heading(sheet: ScoreSheet) -> str:
    return f"{name_of(sheet)}: {sheet.group.title}"


def source(sheet: ScoreSheet) -> str:
    """It follows "in", in a caption that is read without the page."""
    days = "" if sheet.fresh is None else f", on the fresh days of seed {sheet.fresh}"
    return (
        f"the group {sheet.group.name} of the stabench suite, version {sheet.version}, "
        f"on the system {sheet.group.shared.system}{days}"
    )


def best_cost(sheet: ScoreSheet) -> str:
    return "the best cost known" if sheet.fresh is None else "the reference's cost"


def instances(sheet: ScoreSheet, *, with_dates: bool) -> str:
    counts, parts = sheet.group.terms.instances, []
    for name, part in sheet.group.parts.items():
        dates = ", ".join(f"{x:%Y-%m-%d %H:%M}".removesuffix(" 00:00") for x in sheet.starts[name])
        kind = ("scenario tree" if part.quantiles else "forecast") + "s" * (counts[name] > 1)
        parts.append(
            f"{counts[name]} {kind} of {part.hours:g} h"
            + f" ({dates})" * bool(dates and with_dates)
        )
    return f"Instances: {and_list(parts)}."


def judged(sheet: ScoreSheet) -> str:
    criteria = [sheet.criterion(name) for name in sheet.group.shared.judge_on or ()]
    limits = and_list([one.word or one.name for one in criteria])
    # What follows a comma describes the model, and does not name it.
    models = [*dict.fromkeys(one.model.partition(",")[0] for one in criteria if one.is_limit)]
    by = f" Stability is judged by {and_list(models)}." if models else ""
    return f"A safe schedule keeps the {limits} limit{'s' * (len(criteria) > 1)}.{by}"


def short_names(sheet: ScoreSheet) -> list[str]:
    """By row, the entrant without the group's family, unless two would then be namesakes."""
    names = list(sheet.rows["entrant"])
    short = [name.removeprefix(f"{sheet.group.terms.family}=") for name in names]
    return short if len(set(short)) == len(short) else names


def overpayment(row: Row) -> str:
    """Rounding never turns a new record, or an excess, into the best known."""
    value = row["overpayment"]
    if not math.isfinite(value):
        return MISSING
    decimals = _DECIMALS
    while value and not round(value, decimals):
        decimals += 1
    text = number(value, f".{decimals}f")
    return text if pd.notna(row["rank"]) else f"({text})"


def multiple(value: float) -> str:
    return number(value, ".1g" if value < 0.095 else ".1f" if value < 9.95 else ",.0f")


def broken(sheet: ScoreSheet, row: Row) -> list[str]:
    return [sheet.criterion(name).word or name for name in row["breaks"].split(", ") if name]


def shortfalls(row: Row) -> str:
    """What became of those of its solves that did not reach the group's gap."""
    return ", ".join(status for status in row["status"].split("; ") if status != "optimal")


def findings(sheet: ScoreSheet) -> list[list[str]]:
    """How each entered one stands, or else who is first. Every other part of each is a name."""
    rows = sheet.rows.to_dict("records")
    sentences = [_standing(sheet, row) for row in rows if row["entered"]]
    first = [row for row in rows if pd.notna(row["rank"]) and row["rank"] == 1]
    if not first:
        sentences.append("No entrant is ranked.")
    elif not any(row["entered"] for row in first):
        verb = "is first" if len(first) == 1 else "share the first rank"
        sentences.append(f"{and_list([_marked(row) for row in first])} {verb}.")
    return [sentence.split(NAME_MARK) for sentence in sentences]


def _marked(row: Row) -> str:
    return NAME_MARK + row["entrant"].replace(NAME_MARK, "") + NAME_MARK


def _standing(sheet: ScoreSheet, row: Row) -> str:
    if row["verdict"] == "unsafe":
        limits = broken(sheet, row)
        plural = "s" * (len(limits) > 1)
        return f"{_marked(row)} is not ranked: it breaks the {and_list(limits)} limit{plural}."
    if pd.isna(row["rank"]):
        return f"{_marked(row)} is not ranked: it is incomplete ({shortfalls(row)})."
    ranks = sheet.rows["rank"].dropna()
    verb = "shares" if (ranks == row["rank"]).sum() > 1 else "has"
    fails = f" It fails in {row['simulator']}." * (row["simulator_verdict"] == "fails")
    return (
        f"{_marked(row)} {verb} rank {row['rank']} of {len(ranks)}, with an overpayment of "
        f"{overpayment(row)}.{fails}"
    )
