"""The distribution of the audited nadir, against its limit."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bench_core.results import Comparison, Results, deciding_criteria, stand_in_notes

from ..blocks import Block
from ..charts.rows import RowChart, mark, signed_log_axis, value_column
from ..groups import (
    audited,
    group_rows,
    is_of_interest,
    is_pooled,
    is_wanted,
    over_what,
    solved_cases,
)
from ..style import GREY
from ..wording import Row, number

_LEVELS = ("least_hz", "q25_hz", "median_hz", "q75_hz", "worst_hz")
_OF_STAND_IN = ("decided_by", "our_excess_hz")
_LINEAR_HZ = 0.01
_FARTHEST_HZ = 100.0


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    if not (is_wanted(comparison, "nadir") and is_of_interest(comparison, "nadir")):
        return
    found = {
        row["group"]: _summary(results, comparison, own)
        for row, own in solved_cases(results, comparison)
    }
    columns = ["limit_hz", *_LEVELS]
    summary = pd.DataFrame(list(found.values()), list(found), [*columns, *_OF_STAND_IN])
    table = group_rows(results, comparison).join(summary, on="group")
    table["drawn"] = table["limit_hz"].notna()
    if not table["drawn"].any():
        return
    limits = table["limit_hz"].dropna().unique()
    limit = f"the {limits[0]:g} Hz limit" if len(limits) == 1 else "its limit"
    caption = (
        f"How far the deepest fall of frequency is beyond {limit}; the shaded side is unsafe. "
        "Markers are medians, boxes span the quartiles and lines the whole range, over all hours"
        f"{f' of {over_what(comparison)}' * is_pooled(comparison)}. The axis is linear within "
        f"±{_LINEAR_HZ} Hz and logarithmic beyond."
    )
    if has_stand_in := bool(table["decided_by"].ne("nadir")[table["drawn"]].any()):
        caption += " Grey marks are by stabench's own model, where it does not decide. "
        caption += " ".join(stand_in_notes(comparison, "nadir"))
    excess_hz = table[list(_LEVELS)].sub(table["limit_hz"], axis=0).to_numpy(dtype=float).ravel()
    excess_hz = np.append(excess_hz, table["our_excess_hz"].to_numpy(dtype=float))
    draw = partial(_draw, excess_hz=excess_hz[~np.isnan(excess_hz)], limit=limit)
    data = table[["case", "label", "status", *columns, "group", *_OF_STAND_IN * has_stand_in]]
    yield from RowChart("nadir", caption, [draw], data, wide=has_stand_in).pages(comparison, table)


def _summary(results: Results, comparison: Comparison, cases: list[Row]) -> dict[str, Any]:
    """By the criterion that decides. In place of one that is not in Hz, ours is drawn."""
    deciding = [deciding_criteria(c, comparison.stand_ins).get("nadir", "nadir") for c in cases]
    ours = _quantiles(results, cases, ["nadir"] * len(cases))
    found = {"decided_by": ", ".join(dict.fromkeys(deciding)), "our_excess_hz": np.nan}
    if set(deciding) == {"nadir"} or {comparison.limits.about[c].unit for c in deciding} != {"Hz"}:
        return ours | found
    found["our_excess_hz"] = ours["worst_hz"] - ours["limit_hz"] if ours else np.nan
    return _quantiles(results, cases, deciding) | found


def _quantiles(results: Results, cases: list[Row], criteria: list[str]) -> dict[str, float]:
    nadirs = pd.concat(audited(results, *pair) for pair in zip(cases, criteria, strict=True))
    if nadirs.empty or (nadirs := nadirs.dropna(subset="value")).empty:
        return {}
    # A plugin's criterion may be a floor on the frequency, and not a cap on its fall.
    excess_hz = -np.sign(nadirs["margin"]) * (nadirs["value"] - nadirs["limit"]).abs()
    # Where the limit is swept, each hour keeps its distance from its own.
    values_hz = (excess_hz + nadirs["limit"].min()).to_numpy(dtype=float)
    weights = nadirs["hours"].to_numpy(dtype=float)
    quartiles = np.quantile(values_hz, [0.25, 0.5, 0.75], weights=weights, method="inverted_cdf")
    quantiles = [values_hz.min(), *quartiles, values_hz.max()]
    return {"limit_hz": nadirs["limit"].min(), **dict(zip(_LEVELS, quantiles, strict=True))}


def _draw(axes: Axes, rows: list[Row], excess_hz: np.ndarray, limit: str) -> None:
    on_scale = excess_hz[excess_hz <= _FARTHEST_HZ]
    left = 1.6 * on_scale.min(initial=-_LINEAR_HZ)
    last = right = 1.6 * on_scale.max(initial=_LINEAR_HZ)
    signed_log_axis(axes, _LINEAR_HZ, left, right)
    if len(on_scale) < len(excess_hz):
        # What is off the scale gets a tick of its own, a decade after the last.
        ticks = list(axes.get_xticks())
        last = max(10 * ticks[-1], 3 * right)
        beyond = excess_hz[excess_hz > _FARTHEST_HZ]
        name = "∞" if np.isinf(beyond).all() else f">{_FARTHEST_HZ:g}"
        axes.set_xticks([*ticks, last], [*(number(tick, "g") for tick in ticks), name])
        right = 2 * last
        axes.set_xlim(left, right)
    axes.axvspan(0, right, color="0.94", linewidth=0, zorder=0)
    axes.axvline(0, color="0.15", linewidth=0.7, linestyle="--")
    for row in rows:
        excess = np.array([row[level] for level in _LEVELS]) - row["limit_hz"]
        least, q25, median, q75, worst = np.where(excess > _FARTHEST_HZ, last, excess)
        if np.isfinite(ours := np.minimum(row["our_excess_hz"], last)):
            axes.plot([ours], [row["y"]], color=GREY, marker="x")
        elif row["decided_by"] != "nadir":
            row["look"] = row["look"] | {"color": GREY}
        ys, colour = [row["y"]] * 2, row["look"]["color"]
        axes.plot([least, worst], ys, color=colour, linewidth=0.8, marker="|")
        axes.plot([q25, q75], ys, color=colour, linewidth=3.5)
        mark(
            axes, median, row, filled=not set(row["decided_by"].split(", ")) & set(row["violated"])
        )
    worst_hz = [number(r["worst_hz"], ".4f" if r["worst_hz"] < 10 else ",.1f") for r in rows]
    end_pt, label = value_column(axes, rows, "Worst (Hz)", worst_hz), f"Nadir beyond {limit} (Hz)"
    if any(row["decided_by"] != "nadir" for row in rows):
        value_column(axes, rows, "Verdict by", [row["decided_by"] for row in rows], end_pt)
        label += ". Grey marks are by stabench's own model, where it does not decide"
    axes.set_xlabel(label)
    axes.grid(axis="x")
