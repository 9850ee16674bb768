"""Working out each finding's figure with its interval, and holding that against the test."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..base.columns import MARGIN_SUFFIX, RATE_SUFFIX
from ..study.findings import Finding, Selector, axis_value, matches
from .allowance import ROUNDING, at_each_price
from .comparison import Comparison
from .pooling import SHARE_PREFIX, pooled
from .reading import Results

COLUMNS = (
    "study",
    "experiment",
    "claim",
    "paper",
    "test",
    "ours",
    "verdict",
    "value",
    "low",
    "high",
)


class _Figure(NamedTuple):
    value: float
    low: float
    high: float


_UNKNOWN = _Figure(math.nan, math.nan, math.nan)


def judge(results: Results, comparisons: list[Comparison]) -> pd.DataFrame:
    """A row per finding. The verdict is holds, does not hold, not separated, or no result."""
    rows = []
    for comparison in comparisons:
        for finding in _findings_of(results, comparison):
            figure = _work_out(results, comparison, finding)
            texts = (_test_text(finding), _figure_text(finding, figure), _verdict(finding, figure))
            rows.append(
                (comparison.study, comparison.name, finding.claim, finding.paper, *texts, *figure)
            )
    return pd.DataFrame(rows, columns=COLUMNS)


def _findings_of(results: Results, comparison: Comparison) -> Iterator[Finding]:
    """As the last folder that holds any of the comparison's cases states them."""
    cases, stated = set(comparison.table["case"]), list[dict[str, Any]]()
    for manifest in results.manifests:
        study = manifest.get("study", {})
        own = (e for e in manifest.get("experiments", []) if e["name"] == comparison.name)
        if study.get("name") == comparison.study and any(cases & set(e["cases"]) for e in own):
            stated = study.get("findings", [])
    return (Finding.model_validate(f) for f in stated if f["experiment"] == comparison.name)


def _work_out(results: Results, comparison: Comparison, finding: Finding) -> _Figure:
    """At the price of stored energy, with an interval that also holds its lowest and highest."""
    rows = comparison.table
    if finding.figure != "value":
        # A case that is on neither side must not move the figure.
        sides = [side for side in (finding.of, finding.against) if side is not None]
        rows = rows.loc[[any(matches(s, row) for s in sides) for row in rows.to_dict("records")]]
    priced = at_each_price(rows) if finding.measure == "cost" else [rows]
    values, lows, highs = np.array([_figure(results, comparison, finding, r) for r in priced]).T
    return _Figure(float(values[0]), float(lows.min()), float(highs.max()))


def _figure(
    results: Results, comparison: Comparison, finding: Finding, rows: pd.DataFrame
) -> _Figure:
    table = comparison.table

    def select(selector: Selector) -> pd.DataFrame:
        chosen = rows.loc[[matches(selector, row) for row in rows.to_dict("records")]]
        if "start" not in selector and set(chosen["start"]) != set(table["start"]):
            chosen = chosen.iloc[:0]
        found = pooled(results, comparison, chosen, finding.measure)
        axis = [axis_value(finding.over or "", row) for row in found.to_dict("records")]
        return found[["value", "low", "high"]].set_axis(axis)

    sides = [select(side) for side in (finding.of, finding.against) if side is not None]
    # A case that has not run could have been any of those meant.
    if (table["status"] == "not-run").any() or any(
        s.empty or s.isna().any(axis=None) for s in sides
    ):
        return _UNKNOWN
    if finding.figure == "saving":
        return _saving(*(_Figure(*side.min()) for side in sides))
    if finding.figure == "value":
        return _Figure(*sides[0].agg("min" if finding.measure.endswith(MARGIN_SUFFIX) else "max"))
    if finding.figure == "onset":
        return _onset(sides[0]["value"].groupby(level=0).max())
    of, *against = (side.groupby(level=0).min() for side in sides)
    return _least(of if not against else _difference(against[0], of))


def _saving(of: _Figure, against: _Figure) -> _Figure:
    if of.low == against.low == math.inf or against.high <= ROUNDING:
        return _UNKNOWN
    least = np.maximum([of.low, against.low], 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.array([of.value, of.high, least[0]]) / [against.value, least[1], against.high]
    value, low, high = (100 * (1 - ratios)).tolist()
    return _Figure(
        value, -math.inf if math.isnan(low) else low, 100.0 if math.isnan(high) else high
    )


def _onset(values: pd.Series) -> _Figure:
    """The first point of the sweep above zero. It began somewhere after the point before."""
    first = float(min(values.index[values > 0], default=math.inf))
    before = float(max(values.index[values.index < first], default=-math.inf))
    return _Figure(first, math.nextafter(before, math.inf) if before > -math.inf else before, first)


def _difference(a: pd.DataFrame, b: pd.DataFrame) -> pd.DataFrame:
    return a - b.rename(columns={"low": "high", "high": "low"})


def _least(figures: pd.DataFrame) -> _Figure:
    """Where the value is least, and the span of the points that the bounds leave in the running."""
    if figures.empty or figures.isna().any(axis=None) or figures["low"].min() == math.inf:
        return _UNKNOWN
    rivals = figures.index[figures["low"] <= figures["high"].min()]
    return _Figure(
        float(figures.index[int(figures["value"].argmin())]),
        float(rivals.min()),
        float(rivals.max()),
    )


def _verdict(finding: Finding, figure: _Figure) -> str:
    least, most = finding.accepted
    if math.isnan(figure.low):
        return "no result"
    if least <= figure.low and figure.high <= most:
        return "holds"
    return "does not hold" if figure.high < least or figure.low > most else "not separated"


def _unit(finding: Finding) -> str:
    measure = finding.measure
    is_share = measure.endswith(RATE_SUFFIX) or measure.startswith(SHARE_PREFIX)
    return "%" if finding.figure == "saving" or (finding.figure == "value" and is_share) else ""


def _test_text(finding: Finding) -> str:
    (least, most), unit = finding.accepted, _unit(finding)
    name = {"saving": "saving", "value": "", "onset": "onset", "best": "at"}[finding.figure]
    if finding.near is not None:
        return f"{name} {_plain(least)} to {_plain(most)}{unit}".strip()
    test = f"≤ {most:g}" if finding.above is None else f"> {finding.above:g}"
    return f"{name} {test}{unit}".strip()


def _figure_text(finding: Finding, figure: _Figure) -> str:
    value, low, high = figure
    unit = _unit(finding)
    if math.isnan(low):
        return ""
    if finding.figure == "onset":
        if math.isinf(value):
            return f"none up to {low:g}"
        return f"by {value:g}" if math.isinf(low) else f"between {low:g} and {value:g}"
    if finding.figure == "best":
        return f"{value:g}" + (f" [{low:g}, {high:g}]" if low < high else "")
    if finding.figure == "saving" and (low == 100 or high == -math.inf):
        return "100%: zero, or the other infeasible" if low == 100 else "infeasible"
    if math.isnan(value):
        return "no schedule in time"
    if low == high:
        return f"{_plain(value)}{unit}"
    ends = np.floor(100 * low) / 100 + 0.0, np.ceil(100 * high) / 100 + 0.0
    return f"{round(value, 2) + 0.0:.2f}{unit} [{ends[0]:.2f}, {ends[1]:.2f}]".replace("inf", "∞")


def _plain(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
