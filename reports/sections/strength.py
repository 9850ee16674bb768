"""The audited gSCR over time, against its limit."""

from collections.abc import Iterator

import pandas as pd

from bench_core.results import Comparison, Results

from ..blocks import Block, Figure
from ..courses import course_chart, over_time
from ..lines import MOST_LINES
from ..style import GREY, label_title, looks

_MOST_SHOWN_OF_LIMIT = 3.0
_CAPTION = (
    "The generalised short-circuit ratio, and its limit as a dashed line. On a tree, each time "
    f"shows its weakest branch. The axis ends at {_MOST_SHOWN_OF_LIMIT:g} times the limit at most."
)


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    table = comparison.table.assign(look=looks(results, comparison))
    if table["solved"].sum() > MOST_LINES:
        return
    rows, courses = [], []
    for row in table[table["solved"]].to_dict("records"):
        nodes, audit = (results.case_table(row["case"], name) for name in ("nodes", "audit"))
        if nodes is None or audit is None or "gscr" not in set(audit["criterion"]):
            continue
        own = audit[audit["criterion"] == "gscr"].set_index("node").loc[nodes["node"]]
        by_node = {"gscr": own["value"].to_numpy(float), "limit": own["limit"].to_numpy(float)}
        rows.append(row)
        courses.append(over_time(row, nodes, by_node, least=True))
    if not rows:
        return
    data = pd.concat(courses, ignore_index=True)
    limits = data["limit"].unique()
    top = min(max(data["gscr"].max(), limits.max()) * 1.06, _MOST_SHOWN_OF_LIMIT * limits.max())
    drawn = data.assign(gscr=data["gscr"].clip(upper=2 * top))
    chart = course_chart(rows, label_title(comparison), drawn, {"gscr": "gSCR (p.u.)"})
    chart.panels[0].set_ylim(0.9 * min(data["gscr"].min(), limits.min()) - 0.02 * top, top)
    for limit in limits:
        chart.panels[0].axhline(limit, color=GREY, linestyle="--", linewidth=0.7)
    yield Figure("gscr", _CAPTION, chart.figure, data)
