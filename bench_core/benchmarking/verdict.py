"""What makes a benchmark fail: an error, an unsound schedule, or a cost that cannot be right."""

from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from ..base.columns import UNFINISHED
from ..base.errors import InputError
from ..files.toml import read_toml

Optimum = float | tuple[float, float] | list[float]
"""The optimal cost, or an interval that holds it."""

GAP = 1e-3
"""To which each formulation's example is solved."""

_TOLERANCE = 2e-4


def read_optima(path: Path) -> dict[str, Optimum]:
    """The keys are the ids of benchmarks, such as `frequency-soc`."""
    return {name: as_interval(cost, f"{path}: {name}") for name, cost in read_toml(path).items()}


def as_interval(optimum: Any, place: str = "optimum") -> tuple[float, float]:
    ends = optimum if isinstance(optimum, tuple | list) else [optimum, optimum]
    if len(ends) != 2 or not all(
        isinstance(end, Real) and not isinstance(end, bool) for end in ends
    ):
        raise InputError(f"{place}: expected a cost or [least, most], not {optimum!r}")
    return float(ends[0]), float(ends[1])


def fault(row: Mapping[str, Any], optimum: Optimum | None) -> str | None:
    if row["status"] == "error" or UNFINISHED in row:
        return str(row["message"])
    if row.get("schedule_violation_rate", 0) > 0:
        return (
            f"the schedule fails its audit in {row['schedule_violation_rate']:.1%} of the horizon"
        )
    if optimum is None:
        return None
    least, most = as_interval(optimum)
    known = f"{least:,.2f}" if least == most else f"between {least:,.2f} and {most:,.2f}"
    if "cost" not in row:
        return f"{row['status']} ({row['message']}), but the optimum is {known}"
    lowest, highest = least - _TOLERANCE * abs(least), most + _TOLERANCE * abs(most)
    if row["cost"] < lowest or row["bound"] > highest:
        return (
            f"wrong cost: {row['cost']:,.2f} with bound {row['bound']:,.2f}; the optimum is {known}"
        )
    return None
