"""The papers' findings beside ours."""

from functools import partial

import pandas as pd

from bench_core.results import (
    Comparison,
    Results,
    allowance_note,
    by_kind,
    day_mark,
    judge,
    remark,
    shown_columns,
)

from ..blocks import Table
from ..caveats import verdict_footnote

_NOTE = (
    "A saving or an excess is a share of the side that it is measured against. Brackets hold what "
    "the solver's bounds allow, and a finding is not separated where they straddle its test. "
    "Violation rates and times are those of the schedules found."
)
_FOOTNOTE = "Brackets hold what the solver's bounds allow."
_STORED_ENERGY = "Costs allow for energy left in batteries, and brackets for its range of prices."
_DAYS = "The verdict is on all days together. Day by day, each is judged alone."
_MARKS = "* does not hold on that day; ? not separated; n/a no result."


def findings_tables(
    results: Results, comparisons: list[Comparison]
) -> tuple[list[Table], list[Table]]:
    """A table for each kind of finding, and further ones that the page folds away."""
    findings, by_day = judge(results, comparisons)
    tables, further = list[Table](), list[Table]()
    for study, own in findings.groupby("study", sort=False):
        name = f"findings {study}" if findings["study"].nunique() > 1 else "findings"
        compared = [comparison for comparison in comparisons if comparison.study == study]
        allows = any(allowance_note(comparison.table) for comparison in compared)
        note = " ".join([_NOTE, *[_STORED_ENERGY] * allows, *[_DAYS] * any(own["by_day"])])
        footnote = " ".join([_FOOTNOTE, *[_STORED_ENERGY] * allows, verdict_footnote(*compared)])
        listing = partial(_listing, note=note, footnote=footnote)
        for kind, heading, rows in by_kind(own):
            caption = f"{heading} (study {study})"
            is_routine = kind == "sanity" and set(rows["verdict"]) == {"holds"}
            (further if is_routine else tables).append(
                listing(f"{name} {kind}", caption, rows, shown_columns(rows))
            )
        if any(own["by_day"]):
            days = by_day[by_day["study"] == study]
            caption = f"Findings of the study {study}, day by day"
            further.append(Table(f"{name} by day", caption, days, _calendar(days), _MARKS))
        columns = {"claim": "Claim", "kind": "Kind"} | shown_columns(own)
        further.append(listing(name, f"Findings of the study {study}", own, columns))
    return tables, further


def _listing(
    name: str, caption: str, rows: pd.DataFrame, columns: dict[str, str], note: str, footnote: str
) -> Table:
    shown = rows[list(columns)].rename(columns=columns)
    remarks = [*map(remark, rows.to_dict("records"))]
    return Table(name, caption, rows, shown, note, remarks, footnote=footnote)


def _calendar(days: pd.DataFrame) -> pd.DataFrame:
    """A row per finding and a column per date, since experiments may begin at different hours."""
    times = pd.to_datetime(days["start"])
    is_daily = not days.assign(date=times.dt.date).duplicated(["finding", "date"]).any()
    form = "%d %b" + " %Y" * (times.dt.year.nunique() > 1) + " %H:%M" * (not is_daily)
    cells = days.assign(
        time=times.dt.normalize() if is_daily else times,
        mark=[*map(day_mark, days.to_dict("records"))],
    )
    wide = cells.pivot(index=["finding", "claim"], columns="time", values="mark").fillna("")
    wide.columns = pd.DatetimeIndex(wide.columns).strftime(form)
    return wide.reset_index().drop(columns="finding").rename(columns={"claim": "Claim"})
