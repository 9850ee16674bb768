"""PSS/E's governors as a droop, a valve lag and a reheat lag."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NamedTuple

from .records import Row


@dataclass(frozen=True)
class Governor:
    droop_pu: float
    governor_time_s: float
    reheat_time_s: float
    high_pressure_share: float
    most_pu: float
    """The highest steady output, on MBASE."""
    remark: str | None = None


def _tgov1(row: Row) -> Governor | None:
    if not 0 <= row["T2"] <= row["T3"]:
        return None
    share = row["T2"] / row["T3"] if row["T3"] else 1.0
    return Governor(row["R"], row["T1"], row["T3"], share, row["VMAX"])


def _gast(row: Row) -> Governor | None:
    """It is exact until the temperature limit acts, which settles at AT."""
    return Governor(row["R"], row["T1"], row["T2"], 0.0, min(row["VMAX"], row["AT"]))


def _ieeeg1(row: Row) -> Governor | None:
    """It is read as driving one machine. K2, K4, K6 and K8 would drive a second."""
    shares = [row[f"K{n}"] for n in (1, 3, 5, 7)]
    governor = _steam(row, row["K"], shares, [row[f"T{n}"] for n in (4, 5, 6, 7)])
    if governor is None or abs(sum(shares) - 1) < 1e-3:
        return governor
    return replace(governor, remark="IEEEG1's K1, K3, K5 and K7 are scaled to sum to 1")


def _ieesgo(row: Row) -> Governor | None:
    shares = [1 - row["K2"], row["K2"] * (1 - row["K3"]), row["K2"] * row["K3"]]
    return _steam(row, row["K1"], shares, [row["T4"], row["T5"], row["T6"]])


def _steam(
    row: Row, gain: float, shares: Sequence[float], lags: Sequence[float]
) -> Governor | None:
    """Keeps the steady gain, and the mean delays of the first stage and of the later ones.

    The shares are scaled to sum to 1, as in ANDES, so they change neither the droop nor the limit.
    """
    total, valve_s = sum(shares), row["T1"] - row["T2"] + row["T3"] + lags[0]
    # A negative share is how these models stand for a water column.
    if min(*shares, *lags, valve_s) < 0 or min(gain, total) <= 0:
        return None
    delays = list(zip(shares, accumulate([0.0, *lags[1:]]), strict=True))
    slow = sum(share for share, delay in delays if delay)
    reheat_s = sum(share * delay for share, delay in delays) / slow if slow else 0.0
    return Governor(1 / gain, valve_s, reheat_s, 1 - slow / total, row["PMAX"])


class GovernorModel(NamedTuple):
    layout: str
    reduce: Callable[[Row], Governor | None]
    """It gives None for parameters that have no such form."""


GOVERNORS = {
    "TGOV1": GovernorModel("R T1 VMAX VMIN T2 T3 Dt", _tgov1),
    "GAST": GovernorModel("R T1 T2 T3 AT KT VMAX VMIN Dt", _gast),
    "IEEEG1": GovernorModel(
        "JBUS M K T1 T2 T3 UO UC PMAX PMIN T4 K1 K2 T5 K3 K4 T6 K5 K6 T7 K7 K8", _ieeeg1
    ),
    "IEESGO": GovernorModel("T1 T2 T3 T4 T5 T6 K1 K2 K3 PMAX PMIN", _ieesgo),
}
