"""The rows or lines of a figure. Over several instances, each sums up a group of cases."""

from collections.abc import Iterator

import pandas as pd

from bench_core.results import RATE_SUFFIX, Comparison, Results

from .style import looks
from .wording import Row


def group_rows(results: Results, comparison: Comparison) -> pd.DataFrame:
    """The standings, with each group's `look`, and whether it is `solved` anywhere."""
    rows = comparison.standings
    return rows.assign(look=looks(results, comparison), solved=rows["scheduled"] > 0)


def solved_cases(results: Results, comparison: Comparison) -> Iterator[tuple[Row, list[Row]]]:
    """Each group that has a schedule, with the cases that do."""
    table = comparison.table.assign(group=comparison.groups)
    for row in group_rows(results, comparison).query("solved").to_dict("records"):
        yield row, table[table["solved"] & (table["group"] == row["group"])].to_dict("records")


def group_title(comparison: Comparison) -> str:
    return comparison.words.title(comparison.group_axes)


def is_pooled(comparison: Comparison) -> bool:
    return bool(comparison.groups.duplicated().any())


def over_what(comparison: Comparison) -> str:
    """Such as `12 days`."""
    others = comparison.axes.drop(columns=comparison.group_axes)
    return f"{len(others.drop_duplicates())} {comparison.over_what()}"


def is_of_interest(comparison: Comparison, criterion: str) -> bool:
    """Whether a figure of it has something to say here. One that the study chose always has."""
    if criterion not in comparison.criteria:
        return False
    is_violated = (comparison.table[criterion + RATE_SUFFIX] > 0).any()
    return bool(comparison.figures or criterion in comparison.judged_on or is_violated)
