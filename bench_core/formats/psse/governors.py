"""PSS/E's governors as a droop, a valve lag and a reheat lag."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate

from .records import Row


@dataclass(frozen=True)
class Governor:
    droop_pu: float
    governor_time_s: float
    reheat_time_s: float
    high_pressure_share: float
    most_pu: float
    """The highest steady output, on MBASE."""


def _tgov1(row: Row) -> Governor | None:
    if not 0 <= row["T2"] <= row["T3"]:
        return None
    share = row["T2"] / row["T3"] if row["T3"] else 1.0
    return Governor(row["R"], row["T1"], row["T3"], share, row["VMAX"])


def _gast(row: Row) -> Governor | None:
    """Exact until the temperature limit acts, which settles at AT."""
    return Governor(row["R"], row["T1"], row["T2"], 0.0, min(row["VMAX"], row["AT"]))


def _ieeeg1(row: Row) -> Governor | None:
    if row["BUS2"]:
        return None
    shares = [row[f"K{n}"] + row[f"K{n + 1}"] for n in (1, 3, 5, 7)]
    lags = [row[f"T{n}"] for n in (4, 5, 6, 7)]
    return _steam(row, row["K"], shares, lags)


def _ieesgo(row: Row) -> Governor | None:
    shares = [1 - row["K2"], row["K2"] * (1 - row["K3"]), row["K2"] * row["K3"]]
    return _steam(row, row["K1"], shares, [row["T4"], row["T5"], row["T6"]])


def _steam(
    row: Row, gain: float, shares: Sequence[float], lags: Sequence[float]
) -> Governor | None:
    """Keeps the steady gain, and the mean delays of the first stage and of the later ones."""
    total, valve_s = sum(shares), row["T1"] - row["T2"] + row["T3"] + lags[0]
    # A negative share is how these models stand for a water column.
    if min(*shares, *lags, valve_s) < 0 or min(gain, total) <= 0:
        return None
    delays = list(zip(shares, accumulate([0.0, *lags[1:]]), strict=True))
    slow = sum(share for share, delay in delays if delay)
    reheat_s = sum(share * delay for share, delay in delays) / slow if slow else 0.0
    return Governor(1 / (gain * total), valve_s, reheat_s, 1 - slow / total, row["PMAX"] * total)


GOVERNORS: dict[str, Callable[[Row], Governor | None]] = {
    "TGOV1": _tgov1,
    "GAST": _gast,
    "IEEEG1": _ieeeg1,
    "IEESGO": _ieesgo,
}
"""Each gives None for parameters that have no such form."""
