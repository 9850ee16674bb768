"""What safety costs: cost above the baseline against the violation rate."""

from collections.abc import Iterator

from bench_core.results import RATE_SUFFIX, Comparison, Results, allowance_note, with_counted_rates

from ..blocks import Block, Figure
from ..caveats import whose_rates
from ..charts.lines import LineChart
from ..groups import group_rows, group_title, is_pooled, over_what
from ..style import GREY
from ..wording import shorten

_ABOVE = "above_baseline_pct"
_MOST_MARKERS = 10
_MOST_PANELS = 3


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    table = group_rows(results, comparison).dropna(subset=_ABOVE)
    table = with_counted_rates(table, comparison.judged_on)
    rates = table[[c + RATE_SUFFIX for c in comparison.judged_on]]
    # With two rates alone there is no curve, and the figure of costs says it all.
    rates = rates.loc[:, rates.round(6).nunique() > (1 if comparison.figures else 2)]
    spread = rates.max() - rates.min()
    columns = list(
        spread[spread > 0].sort_values(ascending=False, kind="stable").index[:_MOST_PANELS]
    )
    if not columns:
        return
    named = len(table) <= _MOST_MARKERS
    styles, labels = list(table["look"]), list(table["group"])
    if not named:
        styles, labels = [{"color": GREY, "marker": "o"}], ["all"]
    chart = LineChart(labels, styles, group_title(comparison), len(columns), lines=False)
    for axes, column in zip(chart.panels, columns, strict=True):
        axes.axhline(0, color=GREY, linewidth=0.6)
        for label, style in zip(labels, chart.looks, strict=True):
            own = table[table["group"] == label] if named else table
            axes.plot(100 * own[column], own[_ABOVE], **style, clip_on=False)
        name = shorten(comparison.limits.word(str(column).removesuffix(RATE_SUFFIX)), 30)
        axes.set(xlabel=f"Hours past the {name} limit (%)", ylabel="Cost above baseline (%)")
    chart.figure.align_ylabels()
    caption = (
        "Cost above the baseline against the violation rate, for the "
        "criteria in which cases differ most. Safe and cheap is at the lower left."
    )
    caption += whose_rates(comparison, [str(c).removesuffix(RATE_SUFFIX) for c in columns])
    if is_pooled(comparison):
        caption += f" Each marker is over {over_what(comparison)}."
    if comparison.table["stored_allowance"].any():
        caption += f" {allowance_note(comparison.table)}"
    yield Figure("trade-off", caption, chart.figure, table[["case", "label", _ABOVE, *columns]])
