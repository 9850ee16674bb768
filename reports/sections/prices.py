"""The price of each service over time, and what each unit would earn against its cost."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bench_core.results import REVENUE_PREFIX, Comparison, Results

from ..blocks import Block, Figure, Table
from ..charts.courses import course_chart, over_instances, over_time, spread_note
from ..charts.lines import MOST_LINES
from ..groups import group_title, is_pooled, over_what, solved_cases
from ..style import GREY, look, new_figure
from ..wording import Row, currencies, number, shorten

_METHODS = {
    "fixed": "with the commitment held",
    "relaxed": "with the commitment relaxed to fractions",
}
_MOST_PANELS = 6
_MOST_UNITS = 30
_MOST_OPEN_ROWS = 16
_MOST_EARNING_FIGURES = 3


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    currency = dict(zip(comparison.table["case"], currencies(results, comparison), strict=True))
    rows, courses, earnings = [], [], []
    for row, cases in solved_cases(results, comparison):
        cases = [case for case in cases if results.case_table(case["case"], "prices") is not None]
        if cases:
            rows.append(row | {"currency": currency[cases[0]["case"]]})
            courses.append(_pooled(row, pd.concat(_courses(results, case) for case in cases)))
            each = pd.concat(results.case_table(case["case"], "earnings") for case in cases)
            earnings.append(
                (rows[-1], each.groupby(["unit", "method"], sort=False).agg(_mean).reset_index())
            )
    if not rows:
        return
    data = pd.concat(courses, ignore_index=True)
    mean = f" Each is the mean over {over_what(comparison)}." * is_pooled(comparison)
    yield _mean_prices(data, mean)
    for method, some in data.groupby("method", sort=False):
        yield from _over_time(comparison, rows, str(method), some)
    yield _earnings_table(earnings, mean)
    # A file's name does not depend on the titles of options, which older folders lack.
    typed = comparison.words.untitled().phrases(comparison.group_axes)
    stems = dict(zip(comparison.groups, typed, strict=True))
    # Few get a figure, so the safe ones come first.
    for row, own in sorted(earnings, key=lambda one: not one[0]["safe"])[:_MOST_EARNING_FIGURES]:
        yield _earnings_figure(f"earnings {stems[row['group']] or row['group']}", row, own, mean)


def _mean(values: pd.Series) -> float:
    return float(values.mean(skipna=False))


def _pooled(row: Row, courses: pd.DataFrame) -> pd.DataFrame:
    keys, parts = ["method", "service", "unit"], []
    for values, own in courses.groupby(keys, sort=False):
        each = [one.drop(columns=keys) for _, one in own.groupby("case", sort=False)]
        parts.append(
            over_instances(row, each).assign(**dict(zip(keys, map(str, values), strict=True)))
        )
    return pd.concat(parts)


def _courses(results: Results, row: Row) -> pd.DataFrame:
    """A row per method, service and interval of time. Prices by bus become their mean."""
    nodes, prices = (results.case_table(row["case"], name) for name in ("nodes", "prices"))
    assert nodes is not None and prices is not None
    prices["service"] = prices["service"].str.replace(r"_bus_-?\d+$", "", regex=True)
    # A unit's own price differs only by its own trip, and is in the earnings.
    is_own = prices["service"].str.startswith("inertia_of_")
    courses = []
    for (method, service, unit), own in prices[~is_own].groupby(
        ["method", "service", "unit"], sort=False
    ):
        by_node = own.groupby("node")["price"].mean().reindex(nodes["node"]).to_numpy()
        course = over_time(row, nodes, {"price": by_node})
        courses.append(course.assign(method=str(method), service=str(service), unit=str(unit)))
    return pd.concat(courses)


def _title(service: str, unit: str) -> str:
    kind, of, whose = service.partition("_of_")
    words = kind.replace("strength", "grid strength").replace("_", " ")
    words = words.replace("response ", "response in ", 1)
    return f"{words[:1].upper()}{words[1:]}{of.replace('_', ' ')}{whose} ({unit})"


def _mean_prices(courses: pd.DataFrame, mean: str) -> Table:
    keys = ["group", "method", "service", "unit"]
    hours = courses["to_h"] - courses["from_h"]
    sums = courses.assign(
        paid=courses["price"] * hours, hours=hours.where(courses["price"].notna())
    )
    totals = sums.groupby(keys, sort=False)[["paid", "hours"]].sum()
    data = (totals["paid"] / totals["hours"]).rename("mean_price").reset_index()
    shown = pd.DataFrame(
        {
            "Case": data["group"],
            "Service": list(map(_title, data["service"], data["unit"])),
            "method": data["method"].str.capitalize(),
            "price": [
                number(x, ",.2f" if abs(x) >= 0.1 or not x else ".4f") for x in data["mean_price"]
            ],
        }
    ).pivot_table("price", ["Case", "Service"], "method", "first", sort=False)
    note = "; ".join(f"{name.capitalize()} is {what}" for name, what in _METHODS.items())
    note += ". A price by bus is given as its mean over the buses." + mean
    return Table(
        "prices",
        "Mean prices over the horizon",
        data,
        shown.reset_index(),
        note,
        is_detail=len(shown) > _MOST_OPEN_ROWS,
    )


def _over_time(
    comparison: Comparison, rows: list[Row], method: str, courses: pd.DataFrame
) -> Iterator[Figure]:
    drawn = [row for row in rows if row["group"] in set(courses["group"])][:MOST_LINES]
    courses = courses[courses["group"].isin([row["group"] for row in drawn])]
    priced = courses[courses["price"].abs() > 0].drop_duplicates("service")
    labels = {
        service: _title(service, unit).replace(" (", "\n(")
        for service, unit in priced[["service", "unit"]].to_numpy()[:_MOST_PANELS]
    }
    if not labels:
        return
    values = list(courses.filter(regex="^price").columns)
    wide = courses.pivot(index=["group", "from_h", "to_h"], columns="service", values=values)
    pairs = zip(*map(wide.columns.get_level_values, (0, 1)), strict=True)
    wide.columns = pd.Index([f"{name}{str(kind).removeprefix('price')}" for kind, name in pairs])
    data = wide.reset_index()
    chart = course_chart(drawn, group_title(comparison), data, labels)
    caption = (
        f"Prices {_METHODS.get(method, method)}. On a tree, each time shows the expectation over "
        "its branches. Services that are worth nothing throughout are left out."
    )
    if len(priced) > _MOST_PANELS:
        caption += f" The CSV file has {len(priced) - _MOST_PANELS} more."
    if len(drawn) < len(rows):
        caption += f" It shows {len(drawn)} of {len(rows)} cases."
    caption += spread_note(comparison, len(drawn))
    yield Figure(f"prices-{method}", caption, chart.figure, data)


def _earnings_table(each: list[tuple[Row, pd.DataFrame]], mean: str) -> Table:
    """The page has the totals, and the CSV file every unit."""
    data = pd.concat(
        [own.assign(case=row["case"], label=row["group"]) for row, own in each], ignore_index=True
    )
    data = data[["case", "label", *data.columns.drop(["case", "label"])]]
    data_with_loss = data.assign(loss=(-data["profit"]).clip(lower=0))
    titles = {c: c.removeprefix(REVENUE_PREFIX).replace("_", " ") for c in _revenues(data)}
    titles |= {"cost": "cost", "loss": "losses"}
    groups = data_with_loss.groupby(["case", "label", "method"], sort=False)
    totals = groups[list(titles)].sum(min_count=1).reset_index()
    shown = totals[["label", "method"]].set_axis(["Case", "Method"], axis=1)
    for column, title in titles.items():
        cells = [number(x, ",.0f") for x in totals[column]]
        shown.insert(shown.shape[1], title.capitalize(), cells, allow_duplicates=True)
    used = ", ".join(dict.fromkeys(row["currency"] for row, _ in each))
    note = (
        "Losses are summed over the units whose revenue does not cover their cost. "
        "The CSV file has each unit." + mean
    )
    return Table(
        "earnings", f"Revenue by service, and cost, of all units ({used})", data, shown, note
    )


def _revenues(earnings: pd.DataFrame) -> list[str]:
    own = earnings.filter(regex=f"^{REVENUE_PREFIX}")
    return list(own.columns[(own.abs() > 0).any()])


def _earnings_figure(name: str, row: Row, earnings: pd.DataFrame, mean: str) -> Figure:
    size = (
        earnings[["revenue", "cost"]].abs().max(axis=1).groupby(earnings["unit"], sort=False).max()
    )
    largest = size[size > 0].nlargest(_MOST_UNITS).index
    units = [unit for unit in size.index if unit in largest] or list(size.index[:1])
    methods = list(earnings["method"].unique())
    figure = new_figure(1.1 + 0.165 * len(units), wide=True)
    panels = figure.subplots(1, len(methods), sharex=True, sharey=True, squeeze=False)[0]
    for axes, method in zip(panels, methods, strict=True):
        own = earnings[earnings["method"] == method].set_index("unit").loc[units]
        _bars(axes, own, _revenues(earnings))
        axes.set_title(f"Prices {_METHODS.get(method, method)}")
        axes.set_xlabel(f"Revenue and cost over the horizon ({row['currency']})")
    panels[0].set_yticks(range(len(units)), [shorten(unit, 24) for unit in units])
    panels[0].set_ylim(len(units) - 0.4, -0.6)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=7)
    caption = f"Each unit's revenue by service, against its cost, in the case {row['group']}.{mean}"
    if len(units) < len(size):
        caption += f" The {len(size) - len(units)} units with least of either are left out."
    return Figure(name, caption, figure, earnings)


def _bars(axes: Axes, earnings: pd.DataFrame, columns: list[str]) -> None:
    """What a unit pays stacks to the left."""
    y, ends = np.arange(len(earnings)), np.zeros((2, len(earnings)))
    for index, column in enumerate(columns):
        amounts = earnings[column].fillna(0).to_numpy()
        side = (amounts < 0).astype(int)
        name = column.removeprefix(REVENUE_PREFIX).replace("_", " ").capitalize()
        colour = look(index)["color"]
        axes.barh(y, amounts, left=ends[side, y], color=colour, linewidth=0.3, label=name)
        ends[side, y] += amounts
    axes.plot(earnings["cost"], y, "|", color="0", markersize=9, markeredgewidth=1.4, label="Cost")
    axes.axvline(0, color=GREY, linewidth=0.6)
    axes.xaxis.set_major_formatter(lambda value, _: number(value, ",.10g"))
    axes.tick_params(axis="y", length=0)
    axes.use_sticky_edges = False
    axes.grid(axis="x")
