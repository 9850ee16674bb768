"""Numbers and verdicts as readers see them. Rounding never turns a violation into none."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Any

import pandas as pd

from bench_core.results import ABOVE, Comparison, Results

MINUS = "\N{MINUS SIGN}"
MISSING = "\N{EN DASH}"
NOT_ASSESSED = "n/a"

Row = dict[Any, Any]
"""A row of a comparison's table."""


def number(value: float, form: str) -> str:
    if math.isnan(value):
        return MISSING
    text = format(value, form).replace("inf", "∞")
    if not text.strip("+-0."):
        text = text.lstrip("+-")
    return text.replace("-", MINUS)


def seconds(value: float) -> str:
    return number(value, ".2f" if value < 10 else ",.1f")


def rate_pct(rate: float) -> str:
    if math.isnan(rate):
        return NOT_ASSESSED
    if rate == 0:
        return "0"
    return "<0.1" if rate < 0.001 else ">99.9" if 0.999 < rate < 1 - 1e-9 else f"{100 * rate:.1f}"


def interval(low: float, high: float) -> str:
    """It is rounded outwards, so that the printed interval holds the true one."""
    if math.isnan(low):
        return MISSING
    return f"[{_rounded(low, ROUND_FLOOR)}, {_rounded(high, ROUND_CEILING)}]"


def _rounded(value: float, direction: str) -> str:
    if math.isfinite(value):
        value = float(Decimal(f"{value:.9f}").quantize(Decimal("0.01"), direction))
    return number(value, "+.2f")


def above_baseline(row: Row) -> str:
    return "baseline" if row["baseline"] else number(row[ABOVE[0]], "+.2f")


def range_above_baseline(row: Row, ends: Sequence[str] = ABOVE[1:]) -> str:
    """By default, the range that the solver's bounds allow."""
    return "" if row["baseline"] else interval(*(row[end] for end in ends))


def titled(
    comparison: Comparison, cases: pd.DataFrame, columns: dict[str, tuple[str, str]]
) -> pd.DataFrame:
    """The cases in words, and then these columns, each with its title and its format."""
    cells = {title: [number(x, form) for x in cases[c]] for c, (title, form) in columns.items()}
    return comparison.words.table().loc[cases.index].assign(**cells)


def other_violations(comparison: Comparison, rows: Sequence[Row]) -> list[str]:
    """By row, what it violates beyond the limits that it is judged on."""
    others = ([name for name in row["violated"] if name not in row["breaks"]] for row in rows)
    return [comparison.limits.rates(row, own) for row, own in zip(rows, others, strict=True)]


def lists_as_text(rows: pd.DataFrame) -> pd.DataFrame:
    """A CSV file has one text where the table has a tuple."""
    lists = [column for column in rows.columns if isinstance(rows[column].iloc[0], tuple)]
    return rows.assign(**{column: rows[column].map("; ".join) for column in lists})


def listing(items: Sequence[str], most: int = 8, separator: str = "; ") -> str:
    if len(items) > most:
        items = [*items[: most - 1], f"and {len(items) - most + 1} more"]
    return separator.join(items)


def shorten(text: str, most: int) -> str:
    """Put it on one line, and cut out its middle if it is too long."""
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def currencies(results: Results, comparison: Comparison) -> list[str]:
    """Each case's currency, which is empty where no case of its instance has a cost."""
    solved = comparison.table[comparison.table["solved"]].drop_duplicates("setting")
    by_setting = {
        setting: results.details(case).get("system", {}).get("currency", "")
        for setting, case in zip(solved["setting"], solved["case"], strict=True)
    }
    return [by_setting.get(setting, "") for setting in comparison.table["setting"]]
