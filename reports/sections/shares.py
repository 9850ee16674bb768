"""Each farm's grid-forming share, where that is a decision: over time, and as a histogram."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bench_core.results import Comparison, Results

from ..blocks import Block, Figure
from ..courses import course_chart, over_time
from ..lines import MOST_LINES, LineChart, legend_title, pooled_labels
from ..style import label_title, looks
from ..wording import Row, shorten

_MOST_FARMS = 4
_MOST_HISTOGRAMS = 4
_EDGES_PCT = np.linspace(0, 100, 11)
_MACHINES = "machines_mw"


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    table = comparison.table.assign(
        look=looks(results, comparison), group=pooled_labels(comparison)
    )
    table = table[table["solved"]]
    if len(table) > MOST_LINES and table["group"].nunique() > _MOST_HISTOGRAMS:
        return
    cases = [
        (row, nodes)
        for row in table.to_dict("records")
        if (nodes := _nodes(results, row)) is not None
    ]
    decided = [
        str(c) for _, nodes in cases for c in nodes.filter(regex="^share ") if nodes[c].std() > 1e-3
    ]
    farms = [c for c in dict.fromkeys(decided) if all(c in nodes for _, nodes in cases)]
    if not farms:
        return
    shown = f" The first {_MOST_FARMS} farms are shown." * (len(farms) > _MOST_FARMS)
    farms, title = farms[:_MOST_FARMS], legend_title(comparison, "start")
    if len(cases) <= MOST_LINES:
        yield _over_time(cases, farms, label_title(comparison), shown)
    if table["group"].nunique() <= _MOST_HISTOGRAMS:
        yield _histograms(cases, farms, title, shown)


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


def _over_time(
    cases: list[tuple[Row, pd.DataFrame]], farms: list[str], title: str, shown: str
) -> Figure:
    labels = {farm: f"Share of {_name(farm)} (%)" for farm in farms}
    labels[_MACHINES] = "Machines' output (MW)"
    data = pd.concat(
        over_time(row, nodes, {column: nodes[column].to_numpy(float) for column in labels})
        for row, nodes in cases
    )
    chart = course_chart([row for row, _ in cases], title, data, labels)
    caption = "Each farm's grid-forming share, and the demand left to the machines, in expectation."
    return Figure("farm-shares", caption + shown, chart.figure, data)


def _histograms(
    cases: list[tuple[Row, pd.DataFrame]], farms: list[str], title: str, shown: str
) -> Figure:
    groups = {row["group"]: row["look"] for row, _ in cases}
    chart, tables = LineChart(list(groups), list(groups.values()), title, len(farms)), []
    for line, group in enumerate(groups):
        nodes = pd.concat(nodes for row, nodes in cases if row["group"] == group)
        weights = nodes["probability"] * nodes["duration_h"]
        for panel, farm in enumerate(farms):
            hours, _ = np.histogram(nodes[farm].round(4).clip(0, 100), _EDGES_PCT, weights=weights)
            time_pct = 100 * hours / weights.sum()
            chart.draw(panel, line, _EDGES_PCT, np.append(time_pct, time_pct[-1]), steps=True)
            names = {"label": group, "farm": farm.removeprefix("share ")}
            bins = {"from_pct": _EDGES_PCT[:-1], "to_pct": _EDGES_PCT[1:], "time_pct": time_pct}
            tables.append(pd.DataFrame(names | bins))
    for axes, farm in zip(chart.panels, farms, strict=True):
        axes.set(ylabel=f"{_name(farm)}: time (%)", ylim=(0, None))
    chart.panels[-1].set(xlim=(0, 100), xlabel="Grid-forming share (%)")
    chart.figure.align_ylabels()
    caption = "How often each farm runs at each grid-forming share, weighted by probability."
    return Figure("share-histograms", caption + shown, chart.figure, pd.concat(tables))
