"""The rows or lines of a figure. Over several instances, each sums up a group of cases."""

import math
from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd

from bench_core.results import RATE_SUFFIX, Comparison, Results, kind_of

from .style import look
from .wording import Row

T = TypeVar("T")


def varied_families(results: Results, comparison: Comparison) -> list[str]:
    return [family for family in results.families if family in comparison.axes]


def looks(results: Results, comparison: Comparison) -> pd.Series:
    """By row, keywords for `plot`. A formulation looks the same wherever its family is varied."""
    families = varied_families(results, comparison)
    by_case = results.table.set_index("case")[results.families]
    tables = [
        by_case[by_case.index.isin(experiment["cases"])]
        for manifest in results.manifests
        for experiment in manifest.get("experiments", [])
    ]
    alike = [table for table in tables if list(table.columns[table.nunique() > 1]) == families]
    known = pd.concat([*alike, comparison.table])[families].to_numpy()
    order = {formulations: n for n, formulations in enumerate(dict.fromkeys(map(tuple, known)))}
    places = [order.get(tuple(row), 0) for row in comparison.table[families].to_numpy()]
    return pd.Series(list(map(look, places)), comparison.table.index)


def group_rows(results: Results, comparison: Comparison) -> pd.DataFrame:
    """The standings, with each group's `look`, and whether it is `solved` anywhere."""
    rows = comparison.standings
    return rows.assign(look=looks(results, comparison), solved=rows["scheduled"] > 0)


def solved_cases(results: Results, comparison: Comparison) -> Iterator[tuple[Row, list[Row]]]:
    """Each group that has a schedule, with the cases that do."""
    table = comparison.table.assign(group=comparison.groups)
    for row in group_rows(results, comparison).query("solved").to_dict("records"):
        yield row, table[table["solved"] & (table["group"] == row["group"])].to_dict("records")


def audited(results: Results, case: Row, criterion: str) -> pd.DataFrame:
    """The nodes that a criterion assessed, with its `value`, `limit` and `margin` at each.

    `hours` is a node's duration, weighted by its probability.
    """
    audit, nodes = (results.case_table(case["case"], name) for name in ("audit", "nodes"))
    if audit is None or nodes is None:
        return pd.DataFrame()
    own = audit.loc[audit["criterion"] == criterion, ["node", "value", "limit", "margin"]]
    return nodes.assign(hours=nodes["probability"] * nodes["duration_h"]).merge(own, on="node")


def even_parts(items: Sequence[T], most: int) -> list[Sequence[T]]:
    """Split the rows or lines over as few figures as can hold them, about as many in each."""
    parts = np.array_split(np.arange(len(items)), math.ceil(len(items) / most)) if items else []
    return [items[part[0] : part[-1] + 1] for part in parts]


def group_title(comparison: Comparison) -> str:
    return comparison.words.title(comparison.group_axes)


def is_pooled(comparison: Comparison) -> bool:
    return bool(comparison.groups.duplicated().any())


def over_what(comparison: Comparison) -> str:
    """Say what each group sums up, such as `12 days`."""
    others = comparison.axes.drop(columns=comparison.group_axes)
    return f"{len(others.drop_duplicates())} {comparison.over_what()}"


def is_wanted(comparison: Comparison, *kinds: str) -> bool:
    """A slow section asks this first, since a study may have chosen none of its figures."""
    return comparison.figures is None or any(kind_of(name) in kinds for name in comparison.figures)


def is_of_interest(comparison: Comparison, criterion: str) -> bool:
    """Whether a figure of it has something to say here. One that the study chose always has."""
    if criterion not in comparison.criteria:
        return False
    is_violated = (comparison.table[criterion + RATE_SUFFIX] > 0).any()
    return bool(comparison.figures or criterion in comparison.judged_on or is_violated)
