"""Whether a result folder agrees with itself. This is cheap, and needs no system."""

import math
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ...audit.apply import summed_up
from ...audit.criterion import TOLERANCE
from ...base.columns import ASSESSED_SUFFIX, MARGIN_SUFFIX, RATE_SUFFIX, SCHEDULED
from ...base.errors import InputError
from .damage import changed_files
from .differences import (
    CASE_FILE,
    RESULTS_FILE,
    Difference,
    agree,
    as_number,
    between,
    compared,
    is_empty,
)
from .reading import Results, StoredFolder

DAMAGE = (InputError, ValueError, LookupError, TypeError, AttributeError, ArithmeticError)
"""What reading a case may raise, if its files are not as stabench wrote them."""
_SUMMING_ERROR = 1e-9
_MOST_NAMED = 3
Row = Mapping[str, Any]

_warnings = WeakKeyDictionary[Results, list[str]]()


def disagreement_warnings(results: Results) -> list[str]:
    """A warning for each folder that disagrees with itself."""
    if results not in _warnings:
        each = ((one.path, [*disagreements(results, one)]) for one in results._stored)
        _warnings[results] = [_warning(path, found) for path, found in each if found]
    return _warnings[results]


def _warning(folder: Path, found: list[Difference]) -> str:
    more = f"; and {len(found) - _MOST_NAMED} more" * (len(found) > _MOST_NAMED)
    return (
        f"{folder} disagrees with itself, so its report may be wrong. "
        f"{'; '.join(map(str, found[:_MOST_NAMED]))}{more}. Check it with: stabench verify {folder}"
    )


def disagreements(results: Results, folder: StoredFolder) -> Iterator[Difference]:
    """Of each row of results.csv with its case's files, and of those with each other."""
    for case in folder.table.loc[folder.table["case"].duplicated(), "case"].unique():
        yield Difference(case, "case", RESULTS_FILE, "has several rows for it")
    for row in folder.table.rename(columns=str).to_dict("records"):
        case, place = row["case"], folder.path / "cases" / row["case"]
        try:
            details = results._json(place / CASE_FILE)
            if "row" in details:
                yield from _of_case(row, details, place, results._table)  # type: ignore[arg-type]
        except DAMAGE as error:
            yield unreadable(case, error)


def unreadable(case: str, error: Exception) -> Difference:
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return Difference(case, "", "its folder", f"is not as stabench wrote it: {cause}")


def _of_case(
    listed: Row, details: Row, place: Path, read: Callable[[Path], pd.DataFrame | None]
) -> Iterator[Difference]:
    case, row = listed["case"], details["row"]
    # A column that someone added for notes of their own is no copy of anything.
    columns = [*row, *(c for c in listed if c not in row and _is_read_by_reports(c))]
    yield from compared(case, RESULTS_FILE, listed, f"{CASE_FILE} has", row, columns)
    before = details.get("audit", {}).get("before", {})
    if before.get("status") == row["status"]:
        figures = before.keys() - {"message"}
        yield from compared(case, CASE_FILE, row, "its record of the solve has", before, figures)
    yield from _derived(case, row)
    audit, nodes = read(place / "audit.csv"), read(place / "nodes.csv")
    if audit is not None and nodes is not None and row["status"] != "error":
        yield from _summed_up(case, row, audit, nodes)
    for name in changed_files(place, details):
        if name.endswith(".csv") and not _has_other_line_ends(place / name, details["files"][name]):
            cause = "was changed after the run" if (place / name).exists() else "is missing"
            yield Difference(case, "", name, cause)


def _is_read_by_reports(column: str) -> bool:
    ends = (RATE_SUFFIX, MARGIN_SUFFIX, ASSESSED_SUFFIX, "cost", "bound", "gap", "_mwh", "_s")
    return column.endswith(ends) or column.startswith(("cost_", "timed_"))


def _has_other_line_ends(path: Path, size: int) -> bool:
    """Git on Windows changes them, and nothing else."""
    if not path.is_file() or path.stat().st_size > 2 * size:
        return False
    return len(path.read_bytes().replace(b"\r\n", b"\n")) == size


def _derived(case: str, row: Row) -> Iterator[Difference]:
    cost = as_number(row.get("cost"))
    if math.isnan(cost):
        return
    if row["status"] not in SCHEDULED:
        yield between(case, "status", CASE_FILE, row["status"], "there is a cost of", cost)
    per_hour = {"cost_per_hour": cost / row["hours"]}
    yield from compared(case, CASE_FILE, row, "cost and hours give", per_hour)
    for column, gap in (("bound", "gap"), ("relaxation_bound", "relaxation_gap")):
        bound = as_number(row.get(column))
        if bound > cost + TOLERANCE * max(abs(cost), 1.0):
            yield between(case, column, CASE_FILE, bound, "that is above its cost of", cost)
        # A rolling case has the largest gap of its solves.
        elif math.isfinite(bound) and not row.get("rolling"):
            found = as_number(row.get(gap))
            if not agree(found, right := _gap(cost, bound, found), _SUMMING_ERROR):
                yield between(case, gap, CASE_FILE, found, f"cost and {column} give", right)


def _gap(cost: float, bound: float, stated: float) -> float:
    """A cost near 0 gives way to the solve's unit of money, which is some power of two."""
    excess = max(cost - bound, 0.0)
    unit = 2.0 ** round(math.log2(excess / stated)) if excess and 0 < stated < math.inf else 0.0
    return (
        stated if unit > abs(cost) and agree(stated, excess / unit) else excess / (abs(cost) or 1)
    )


def _summed_up(
    case: str, row: Row, audit: pd.DataFrame, nodes: pd.DataFrame
) -> Iterator[Difference]:
    """Each criterion's columns follow from its margins, be it ours, a plugin's or a simulator's."""
    weight_h = dict(zip(nodes["node"], nodes["probability"] * nodes["duration_h"], strict=True))
    weights = np.array([weight_h[node] for node in audit["node"]], float)
    criteria, margins = audit["criterion"].to_numpy(), audit["margin"].to_numpy(float)
    stated = (column.removesuffix(RATE_SUFFIX) for column in row if column.endswith(RATE_SUFFIX))
    for name in dict.fromkeys([*criteria, *stated]):
        own = criteria == name
        if not own.any():
            # A formulation may report a figure whose name ends as a criterion's rate does.
            right = dict.fromkeys([name + RATE_SUFFIX] * (name + MARGIN_SUFFIX in row), math.nan)
        else:
            right = summed_up(name, margins[own], weights[own], {})
            # A replay that has no verdict at some node leaves its criterion open.
            if np.isnan(margins[own]).any() and not right[name + RATE_SUFFIX]:
                right = dict.fromkeys(right, math.nan)
            if not is_empty(row.get(name + ASSESSED_SUFFIX)):
                assessed_h = weights[own & ~np.isnan(margins)].sum()
                right[name + ASSESSED_SUFFIX] = assessed_h / sum(weight_h.values())
        yield from compared(case, CASE_FILE, row, "audit.csv gives", right, None, _SUMMING_ERROR)
