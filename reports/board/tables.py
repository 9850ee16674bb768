"""Each group's table, and the top of all groups."""

from collections.abc import Iterator, Sequence

import pandas as pd

from bench_core.results import Results, ScoreSheet

from ..blocks import Table
from ..wording import MISSING, Row, listing, number, rate_pct
from . import words

_MOST_NAMES = 3
_OVERPAYMENT = "Overpayment is the cost above {}, as a share of what safety needs to cost."


def group_table(sheet: ScoreSheet) -> Table:
    rows = sheet.rows.to_dict("records")
    shown = pd.DataFrame([_cells(sheet, row) for row in rows])
    if not (sheet.rows["verdict"] == "unsafe").any():
        shown = shown.drop(columns=["Unsafe hours (%)", "Worst margin"])
    return Table(
        f"board {words.name_of(sheet)}",
        f"{sheet.group.title}: the ranking in {words.source(sheet)}",
        sheet.rows,
        shown,
        _note(sheet, is_pasted=False),
        [_remark(sheet, row) for row in rows],
        footnote=_note(sheet, is_pasted=True),
        bold=list(sheet.rows["entered"]),
    )


def _note(sheet: ScoreSheet, *, is_pasted: bool) -> str:
    """A pasted table must explain its columns, which the page does once for all."""
    rows, group = sheet.rows, sheet.group
    fixed = ", ".join(map("=".join, group.shared.with_.items()))
    notes = {
        _OVERPAYMENT.format(words.best_cost(sheet)): is_pasted or sheet.fresh is not None,
        "In brackets, it earns no rank.": is_pasted and rows["rank"].isna().any(),
        words.instances(sheet, with_dates=not is_pasted): True,
        f"Fixed: {fixed}.": fixed and not is_pasted,
        words.judged(sheet): True,
        "A margin is a share of its limit.": is_pasted and (rows["verdict"] == "unsafe").any(),
        f"Time is a multiple of that of the reference, {group.reference}.": True,
        f"Under {rows['simulator'].iloc[0]} is the verdict of a replay in that simulator, with the "
        "share of hours replayed.": rows["simulator_verdict"].any(),
        "Bold lines were entered, and the rest come with the suite.": rows["entered"].any(),
    }
    return " ".join(note for note, applies in notes.items() if applies)


def _cells(sheet: ScoreSheet, row: Row) -> dict[str, str]:
    is_unsafe = row["verdict"] == "unsafe"
    cells = {
        "Rank": str(row["rank"]) if pd.notna(row["rank"]) else MISSING,
        "Entrant": row["entrant"],
        "Overpayment": words.overpayment(row),
        "Time": words.multiple(row["time_multiple"]),
        "Verdict": _verdict(sheet, row),
        "Unsafe hours (%)": rate_pct(row["unsafe_share"]) if is_unsafe else "",
        "Worst margin": number(row["worst_margin"], ".2g") if is_unsafe else "",
    }
    return cells | ({row["simulator"]: _replayed(row)} if row["simulator"] else {})


def _verdict(sheet: ScoreSheet, row: Row) -> str:
    limits, statuses = ", ".join(words.broken(sheet, row)), words.shortfalls(row)
    return str(row["verdict"]) + f": {limits}" * bool(limits) + f" ({statuses})" * bool(statuses)


def _replayed(row: Row) -> str:
    if not row["simulator_verdict"]:
        return "no verdict" if row["replayed_share"] > 0 else "not run"
    return f"{row['simulator_verdict']} ({rate_pct(row['replayed_share'])}% run)"


def _remark(sheet: ScoreSheet, row: Row) -> str:
    count = sum(sheet.group.terms.instances.values())
    beats = f"Beats {words.best_cost(sheet)} on {row['new_records']} of the {count} instances."
    return beats if row["new_records"] else ""


def top_table(sheets: Sequence[ScoreSheet]) -> Table:
    """A row for each group, with its first two ranks. Its CSV file has the whole ranking."""
    rows = []
    for sheet in sheets:
        table = sheet.rows.assign(name=words.short_names(sheet))
        places = [own for _, own in table.groupby("rank")][:2]
        first, second = [*map(_with_scores, places), MISSING, MISSING][:2]
        entered = table[table["entered"]].to_dict("records")
        rows.append(
            {
                "Group": words.name_of(sheet),
                "System": sheet.group.shared.system,
                "Ranked": f"{table['rank'].count()} of {len(table)}",
                "First": first,
                "Next": second,
                "Entered": listing([*map(_place, entered)], _MOST_NAMES + 1),
            }
        )
    shown = pd.DataFrame(rows)
    return Table(
        "board",
        f"The top of each group of the stabench suite, version {sheets[0].version}",
        pd.concat([sheet.rows for sheet in sheets]),
        shown if shown["Entered"].any() else shown.drop(columns="Entered"),
        "Beside each name is its overpayment. Only safe entrants are ranked.",
        footnote=f"Beside each name is its overpayment. {_OVERPAYMENT.format('the best known')}",
    )


def _with_scores(rows: pd.DataFrame) -> str:
    scored = [f"{row['name']} at {words.overpayment(row)}" for row in rows.to_dict("records")]
    return listing(scored, _MOST_NAMES)


def _place(row: Row) -> str:
    place: str = f"rank {row['rank']}" if pd.notna(row["rank"]) else row["verdict"]
    return f"{row['name']}: {place}"


def failures_table(results: Results, cases: pd.DataFrame) -> Iterator[Table]:
    """Why those of these cases that have no schedule have none."""
    if cases.empty or (failed := cases[cases["cost"].isna()]).empty:
        return
    choices = [
        ", ".join(f"{f}={row[f]}" for f in results.families if row[f] not in ("", "none"))
        for row in failed.to_dict("records")
    ]
    data = failed.assign(choices=choices)[["system", "start", "choices", "status", "message"]]
    shown = data.rename(columns=lambda column: column.capitalize())
    yield Table("board no schedule", "Cases with no schedule", data, shown)
