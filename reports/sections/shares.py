"""Each farm's grid-forming share, where that is a decision: over time, and as a histogram."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.artist import setp

from bench_core.results import Comparison, Results

from ..blocks import Block, Figure
from ..charts.courses import course_chart, over_instances, over_time, spread_note
from ..charts.lines import MOST_LINES, add_legend
from ..groups import group_title, is_pooled, is_wanted, over_what, solved_cases
from ..style import new_figure
from ..wording import Row, shorten

_MOST_FARMS = 4
_MOST_HISTOGRAMS = 4
_EDGES_PCT = np.linspace(0, 100, 11)
_MACHINES = "machines_mw"
_BARS = {"width": 0.86, "linewidth": 0.3, "errorbar": None, "legend": False}
_HATCHES = ("", "//////", "......", "xxxxxx")

Groups = list[tuple[Row, list[tuple[Row, pd.DataFrame]]]]
"""Each with its cases, and their nodes."""


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    if not is_wanted(comparison, "farm-shares", "share-histograms"):
        return
    listed = list(solved_cases(results, comparison))
    groups = [
        (row, own)
        for row, cases in (listed if len(listed) <= MOST_LINES else ())
        if (own := [(c, nodes) for c in cases if (nodes := _nodes(results, c)) is not None])
    ]
    tables = [nodes for _, own in groups for _, nodes in own]
    decided = [str(c) for one in tables for c in one.filter(regex="^share ") if one[c].std() > 1e-3]
    farms = [c for c in dict.fromkeys(decided) if all(c in nodes for nodes in tables)]
    # Where the comparison is of something else, the mean share in the schedule's figure will do.
    is_about_them = not comparison.choice_axes or {"gfm", "ssc"} & set(comparison.choice_axes)
    if not farms or not (is_about_them or comparison.figures):
        return
    shown = f" The first {_MOST_FARMS} farms are shown." * (len(farms) > _MOST_FARMS)
    farms, title = farms[:_MOST_FARMS], group_title(comparison)
    yield _over_time(groups, farms, title, shown + spread_note(comparison, len(groups)))
    if len(groups) <= _MOST_HISTOGRAMS:
        over = f" All {over_what(comparison)} count." * is_pooled(comparison)
        yield _histograms(groups, farms, title, shown + over)


def _nodes(results: Results, row: Row) -> pd.DataFrame | None:
    """The nodes, with the machines' output, and each farm's share in percent as `share <farm>`."""
    nodes, units = (results.case_table(row["case"], name) for name in ("nodes", "units"))
    if nodes is None or units is None or "p_mw" not in units:
        return None
    shares = units[units["kind"] == "farm"].pivot(index="node", columns="unit", values="gfm_share")
    output = units["p_mw"].where(units["kind"] == "machine", 0).groupby(units["node"]).sum()
    return nodes.join(100 * shares.add_prefix("share "), on="node").join(
        output.rename(_MACHINES), on="node"
    )


def _name(column: str) -> str:
    return shorten(column.removeprefix("share "), 12)


def _over_time(groups: Groups, farms: list[str], title: str, note: str) -> Figure:
    labels = {farm: f"Share of {_name(farm)} (%)" for farm in farms}
    labels[_MACHINES] = "Machines' output (MW)"
    data = pd.concat(
        over_instances(
            row,
            [
                over_time(c, nodes, {k: nodes[k].to_numpy(float) for k in labels})
                for c, nodes in own
            ],
        )
        for row, own in groups
    )
    chart = course_chart([row for row, _ in groups], title, data, labels)
    caption = "Each farm's grid-forming share, and the demand left to the machines, in expectation."
    return Figure("farm-shares", caption + note, chart.figure, data)


def _histograms(groups: Groups, farms: list[str], title: str, note: str) -> Figure:
    """Each farm has a panel, and the groups' bars stand side by side in each bin."""
    figure, names = new_figure(0.75 + 0.95 * len(farms)), [row["group"] for row, _ in groups]
    panels = figure.subplots(len(farms), sharex=True, sharey=True, squeeze=False)[:, 0]
    data = pd.concat(
        [_histogram(row, own, farm) for row, own in groups for farm in farms], ignore_index=True
    )
    for axes, farm in zip(panels, farms, strict=True):
        bins = data[data["farm"] == farm.removeprefix("share ")]
        bins = bins.assign(x=(bins["from_pct"] + bins["to_pct"]) / 2)
        sns.barplot(
            bins,
            x="x",
            y="time_pct",
            hue="group",
            native_scale=True,
            saturation=1,
            ax=axes,
            **_BARS,
        )
        for bars, hatch in zip(axes.containers, _HATCHES, strict=False):
            setp(bars, hatch=hatch)
        axes.set(xlabel="Grid-forming share (%)", ylabel=f"Hours of {_name(farm)} (%)")
        axes.grid(axis="y")
        axes.locator_params(axis="y", nbins=4)
    panels[-1].set(xlim=(0, 100), xticks=_EDGES_PCT)
    if len(groups) > 1:
        add_legend(figure, panels[0].containers, names, title)
    figure.align_ylabels()
    caption = "How often each farm runs at each grid-forming share, weighted by probability."
    return Figure("share-histograms", caption + note, figure, data.drop(columns="group"))


def _histogram(row: Row, cases: list[tuple[Row, pd.DataFrame]], farm: str) -> pd.DataFrame:
    nodes = pd.concat(nodes for _, nodes in cases)
    weights = nodes["probability"] * nodes["duration_h"]
    hours, _ = np.histogram(nodes[farm].round(4).clip(0, 100), _EDGES_PCT, weights=weights)
    names = {"group": row["group"], "label": row["label"], "farm": farm.removeprefix("share ")}
    bins = {"from_pct": _EDGES_PCT[:-1], "to_pct": _EDGES_PCT[1:]}
    return pd.DataFrame(names | bins).assign(time_pct=100 * hours / weights.sum())
