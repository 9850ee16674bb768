import pytest

from bench_core import api
from helpers.findings import SAVING, judged, on_day
from helpers.result_folders import case, failed

COUNTS = ["days_holding", "days_not_holding", "days_not_separated", "days_no_result"]


def daily(**costs):
    """By formulation, its cost in each month, or the status with which it has none."""
    return [
        failed(name, cost, **on_day(month))
        if isinstance(cost, str)
        else case(name, cost, **on_day(month))
        for name, own in costs.items()
        for month, cost in enumerate(own, start=1)
    ]


def test_each_day_is_judged_alone_and_only_a_clear_pass_counts(tmp_path):
    row = judged(tmp_path, daily(a=[90, 80, 100, 105, "error"], b=[100] * 5), **SAVING, above=0)
    assert [row[count] for count in COUNTS] == [2, 1, 1, 1]
    assert (
        row["by_day"] == "holds on 2 of 5 days, 1 not separated, 1 with no result; from -5 to 20%"
    )
    assert row["value"] == pytest.approx(25 / 4)
    days = api.findings(tmp_path, by_day=True)
    assert days["value"].tolist()[:4] == pytest.approx([10, 20, 0, -5])
    assert days["pooled"].tolist() == [True] * 4 + [False]


def test_a_day_of_collapse_is_not_left_out_as_if_it_were_infeasible(tmp_path):
    measure = "simulated_nadir_largest_hz"
    cases = [
        case("a", **on_day(month), **{measure: hz})
        for month, hz in enumerate([0.7, 0.7, float("inf"), 0.7], start=1)
    ]
    row = judged(tmp_path, cases, figure="value", measure=measure, at_most=0.8)
    assert (row["verdict"], row["ours"], row["note"]) == ("does not hold", "∞", "")
    assert row["by_day"] == "holds on 3 of 4 days; from 0.7 to ∞"


def test_the_range_of_the_days_shows_no_dust(tmp_path):
    row = judged(tmp_path, daily(a=[100 + 1e-9, 90], b=[100, 100]), **SAVING, above=0)
    assert row["by_day"].endswith("; from 0 to 10%")


@pytest.mark.parametrize(
    ("a", "b", "counts", "why"),
    [
        ("infeasible", 500, [3, 1, 0, 0], "frequency=a is infeasible"),
        (500, "infeasible", [4, 0, 0, 0], "frequency=b is infeasible"),
        (500, "time-limit", [3, 0, 1, 0], "frequency=b has no schedule in time"),
        ("error", 500, [3, 0, 0, 1], "frequency=a failed"),
    ],
)
def test_one_day_with_nothing_to_compare_is_left_out_and_named(tmp_path, a, b, counts, why):
    row = judged(tmp_path, daily(a=[90, 90, a, 90], b=[100, 100, b, 100]), **SAVING, above=0)
    assert (row["value"], row["verdict"]) == (pytest.approx(10), "holds")
    assert row["by_day"].endswith("; always 10%")
    assert [row[count] for count in COUNTS] == counts
    assert row["note"] == f"The figure is over 3 of 4 days: {why} on 2020-03-15."


@pytest.mark.parametrize(
    ("status", "verdict"), [("infeasible", "does not hold"), ("error", "no result")]
)
def test_half_of_the_days_are_not_left_out(tmp_path, status, verdict):
    row = judged(tmp_path, daily(a=[90, 90, status, status], b=[100] * 4), **SAVING, above=0)
    assert (row["verdict"], row["days_pooled"]) == (verdict, 4)
    assert "on 2020-03-15 and 2020-04-15" in row["note"]


def test_an_infeasible_rival_among_others_costs_no_day(tmp_path):
    cases = daily(a=[90] * 3, b1=[95, 95, "infeasible"], b2=[100] * 3)
    row = judged(tmp_path, cases, **SAVING, above=0)
    assert (row["value"], row["days_pooled"]) == (pytest.approx(10), 3)
    assert "frequency=b1 is infeasible on 2020-03-15" in row["note"]


@pytest.mark.parametrize(
    ("a", "note"),
    [
        ([99, 92, 99], "Of the difference in cost, 80% arises on 2020-02-15."),
        ([101, 92, 100], "Of the difference in cost, more than all arises on 2020-02-15."),
        ([97, 96, 97], ""),
        ([100, 99.99, 100], ""),
    ],
)
def test_a_day_that_gives_most_of_a_saving_is_named(tmp_path, a, note):
    assert judged(tmp_path, daily(a=a, b=[100] * 3), **SAVING, above=0)["note"] == note


def test_an_unsafe_day_counts_even_where_the_figure_leaves_it_out(tmp_path):
    cases = [*daily(a=[90, 90], b=[100, 100, "error"]), case("a", 90, nadirs_hz=0.9, **on_day(3))]
    row = judged(tmp_path, cases, **SAVING, above=0, safe=["nadir"])
    assert (row["verdict"], row["by_day"]) == ("does not hold", "holds on 2 of 3 days; always 10%")
    assert row["note"].startswith("Not safe: frequency=a violates nadir on 2020-03-15.")


def test_one_day_against_another_has_no_count(tmp_path):
    sides = {"of": {"start": "2020-01-15"}, "against": {"start": "2020-02-15"}}
    row = judged(tmp_path, daily(a=[90, 100]), figure="saving", **sides, above=0)
    assert (row["value"], row["days"], row["by_day"]) == (pytest.approx(10), 0, "")


def test_weeks_are_not_called_days(tmp_path):
    cases = [case("a", hours=168, **on_day(month)) for month in (1, 2)]
    assert (
        judged(tmp_path, cases, figure="value", above=0)["by_day"]
        == "holds on 2 of 2 starts; always 5.95"
    )


def test_a_strategy_that_differs_by_day_does_not_split_a_case(tmp_path):
    cases = [*daily(a=[90], b=[100, 100]), case("a", 90, strategy="direct", **on_day(2))]
    assert judged(tmp_path, cases, **SAVING, above=0)["value"] == pytest.approx(10)


@pytest.mark.parametrize(
    ("measure", "worst"), [("simulated_nadir_largest_hz", 0.9), ("small_signal_least_damping", 0.1)]
)
def test_the_worst_of_a_replay_is_not_averaged_away(tmp_path, measure, worst):
    cases = [case("a", **{measure: x}, **on_day(month)) for month, x in ((1, 0.1), (2, 0.9))]
    assert judged(tmp_path, cases, figure="value", measure=measure, above=0)["value"] == worst


def test_a_share_of_the_weak_hours_is_of_all_days_weak_hours(tmp_path):
    measure = "small_signal_unstable_when_weak"
    # One of the four weak hours is unstable, and three days have none.
    days = [(1 / 3, 1.0), (1.0, 0.0), (0.0, None), (0.0, None), (0.0, None)]
    cases = [
        case("a", gscr_violation_rate=weak, **{measure: share}, **on_day(month))
        for month, (weak, share) in enumerate(days, start=1)
    ]
    row = judged(tmp_path, cases, figure="value", measure=measure, above=0.5)
    assert (row["value"], row["days_no_result"]) == (pytest.approx(1 / 4), 3)
    assert "has no such hours on 3 of 5 days" in row["note"]
