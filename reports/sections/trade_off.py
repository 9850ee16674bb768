"""What safety costs: cost above the baseline against the violation rate."""

from collections.abc import Iterator

from bench_core.results import RATE_SUFFIX, Comparison, Results, allowance_note

from ..blocks import Block, Figure
from ..formulation_order import varied_families
from ..lines import LineChart
from ..style import GREY, looks
from ..wording import joined, shorten

_ABOVE = "above_baseline_pct"
_MOST_MARKERS = 10
_MOST_PANELS = 3


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    table = comparison.table.assign(look=looks(results, comparison)).dropna(subset=_ABOVE)
    rates = table[[c + RATE_SUFFIX for c in comparison.criteria]].astype(float)
    by_instance = rates.groupby(table["setting"])
    spread = (by_instance.max() - by_instance.min()).mean()
    columns = list(
        spread[spread > 0].sort_values(ascending=False, kind="stable").index[:_MOST_PANELS]
    )
    if not columns:
        return
    chosen = varied_families(results, comparison)
    table["choice"] = joined(comparison.axes[chosen])
    choices = table.drop_duplicates("choice")
    named = len(choices) <= _MOST_MARKERS
    styles, labels = list(choices["look"]), list(choices["choice"])
    if not named:
        styles, labels = [{"color": GREY, "marker": "o"}], ["all"]
    chart = LineChart(labels, styles, shorten(", ".join(chosen), 60), len(columns), lines=False)
    for axes, column in zip(chart.panels, columns, strict=True):
        axes.axhline(0, color=GREY, linewidth=0.6)
        for label, style in zip(labels, chart.looks, strict=True):
            own = table[table["choice"] == label] if named else table
            axes.plot(100 * own[column], own[_ABOVE], **style, clip_on=False)
        name = shorten(str(column).removesuffix(RATE_SUFFIX), 30)
        axes.set(xlabel=f"Violation rate of {name} (%)", ylabel="Above baseline (%)")
    chart.figure.align_ylabels()
    caption = (
        "Cost above the baseline against the violation rate, with a marker per case, for the "
        "criteria in which cases differ most. Safe and cheap is at the lower left."
    )
    if table["stored_allowance"].any():
        caption += f" {allowance_note(table)}"
    yield Figure("trade-off", caption, chart.figure, table[["case", "label", _ABOVE, *columns]])
