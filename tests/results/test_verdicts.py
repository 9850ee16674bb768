import math

import numpy as np
import pytest

from bench_core import api
from helpers.findings import SAVING, judged
from helpers.result_folders import case, failed

RATE = {"measure": "nadir_violation_rate"}
OTHER_DAY = {"start": "2020-01-15 00:00:00", "instance": "i2"}


@pytest.mark.parametrize(
    ("test", "verdict"),
    [
        ({"above": 0}, "holds"),
        ({"above": 10}, "not separated"),
        ({"above": 12}, "does not hold"),
        ({"at_most": 12}, "holds"),
        ({"at_most": 8}, "does not hold"),
        ({"near": 10}, "holds"),
        ({"near": 14}, "not separated"),
        ({"near": 20}, "does not hold"),
    ],
)
def test_a_saving_is_against_the_best_rival_and_within_the_bounds(tmp_path, test, verdict):
    cases = [case("a", 900, bound=890), case("b1", 1000, bound=990), case("b2", 1500), case("c", 1)]
    row = judged(tmp_path, cases, **SAVING, **test)
    expected = [10, 100 * (1 - 900 / 990), 11]
    assert [row["value"], row["low"], row["high"]] == pytest.approx(expected, abs=1e-3)
    assert (row["verdict"], row["ours"]) == (verdict, "10.00% [9.09, 11.01]")


def test_equal_optima_are_not_separated(tmp_path):
    cases = [case("a", 1000, bound=1000), case("b", 1000.0001, bound=1000.0001)]
    assert judged(tmp_path, cases, **SAVING, above=0)["verdict"] == "not separated"


def test_starts_are_pooled_before_the_best_rival_is_picked(tmp_path):
    costs = {"a": (100, 100), "b1": (100, 300), "b2": (200, 50)}
    cases = [case(name, pair[0]) for name, pair in costs.items()]
    cases += [case(name, pair[1], **OTHER_DAY) for name, pair in costs.items()]
    assert judged(tmp_path, cases, **SAVING, above=0)["value"] == pytest.approx(20)


@pytest.mark.parametrize(
    ("rival", "verdict"),
    [
        (failed("b2", "infeasible"), "holds"),
        (failed("b2", "time-limit"), "not separated"),
        (case("b2", 2000, status="time-limit", bound=800), "not separated"),
        (failed("b2", "error"), "no result"),
        (failed("b2", "not-applicable"), "no result"),
    ],
)
def test_a_rival_without_an_optimum_is_never_ignored(tmp_path, rival, verdict):
    cases = [case("a", 900), case("b1", 1000), rival]
    assert judged(tmp_path, cases, **SAVING, above=0)["verdict"] == verdict


def test_a_rival_that_lacks_a_start_or_has_not_run_gives_no_result(tmp_path):
    cases = [case("a", 9), case("b1", 10), case("b1", 10, **OTHER_DAY), case("a", 9, **OTHER_DAY)]
    assert judged(tmp_path / "0", cases, **SAVING, above=0)["verdict"] == "holds"
    assert judged(tmp_path / "1", cases[:3], **SAVING, above=0)["verdict"] == "no result"
    table = tmp_path / "0/results.csv"
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:3]))
    assert api.findings(tmp_path / "0")["verdict"].tolist() == ["no result"]


def test_a_rate_is_in_percent_and_one_not_assessed_does_not_pass(tmp_path):
    cases = [case("a", nadirs_hz=[0.9, 0.9, 0.7, 0.7, 0.7]), case("b")]
    row = judged(tmp_path / "0", cases, figure="value", **RATE, at_most=0)
    assert (row["value"], row["verdict"]) == (pytest.approx(125 / 3), "does not hold")
    row = judged(tmp_path / "1", cases, figure="value", measure="gscr_violation_rate", at_most=0)
    assert row["verdict"] == "no result"


@pytest.mark.parametrize(
    ("first", "ours", "verdict"),
    [
        (100, "by 100", "does not hold"),
        (200, "between 150 and 200", "holds"),
        (300, "between 200 and 300", "not separated"),
        (400, "between 300 and 400", "does not hold"),
        (math.inf, "none up to 400", "does not hold"),
    ],
)
def test_an_onset_lies_between_two_points_of_the_sweep(tmp_path, first, ours, verdict):
    cases = [
        case(wind=wind, instance=f"i{wind}", nadirs_hz=0.9 if wind >= first else 0.7)
        for wind in (100, 150, 200, 300, 400)
    ]
    row = judged(tmp_path, cases, figure="onset", over="wind", **RATE, near=200)
    assert (row["ours"], row["verdict"]) == (ours, verdict)


def test_the_best_option_spans_those_that_the_bounds_leave_open(tmp_path):
    costs = {0.2: (100, 89), 0.5: (95, 94), 0.8: (90, 90)}
    cases = [case(f"b:share={x}", cost, bound=bound) for x, (cost, bound) in costs.items()]
    row = judged(
        tmp_path, cases, figure="best", over="frequency.share", near=0.8, ends_are_limits=True
    )
    assert (row["ours"], row["verdict"]) == ("0.8 [0.2, 0.8]", "not separated")


def test_the_largest_premium_and_a_mean_share(tmp_path):
    cases = [
        case(name, cost, wind=wind, instance=f"i{wind}", w1_share=[0, 1, 0, 1, wind / 1000])
        for wind, pair in {100: (20, 10), 200: (50, 20), 300: (9, 8)}.items()
        for name, cost in zip("ab", pair, strict=True)
    ]
    row = judged(tmp_path / "0", cases, **SAVING | {"figure": "best"}, over="wind", near=200)
    assert (row["value"], row["verdict"]) == (200, "holds")
    row = judged(tmp_path / "1", cases, figure="value", measure="gfm_share.W1", above=0)
    assert row["value"] == pytest.approx(100 * (0.25 + 0.25 + 0.75 * 0.3) / 3)


def test_one_share_against_another_in_the_same_case(tmp_path):
    shares = {"measure": "gfm_share.W2", "against_measure": "gfm_share.W1", "against": {}}
    row = judged(tmp_path, [case("a", w1_share=0.4)], figure="saving", above=0, **shares)
    assert (row["value"], row["verdict"]) == (100, "holds")


def test_a_verdict_agrees_with_any_optima_within_the_bounds(tmp_path):
    rng, seen = np.random.default_rng(0), set()
    for trial in range(25):
        bounds = rng.uniform(90, 110, 3)
        costs = bounds + rng.uniform(0, 6, 3)
        cases = [
            case(n, c, bound=b) for n, c, b in zip(["a", "b1", "b2"], costs, bounds, strict=True)
        ]
        row = judged(tmp_path / str(trial), cases, **SAVING, above=0)
        optima = rng.uniform(bounds, costs, (500, 3))
        savings = 100 * (1 - optima[:, 0] / optima[:, 1:].min(axis=1))
        assert row["low"] <= savings.min() and savings.max() <= row["high"]
        seen.add(row["verdict"])
    assert seen == {"holds", "does not hold", "not separated"}


def test_the_ends_of_near_are_included(tmp_path):
    cases = [case("b:share=0.4", 2), case("b:share=0.6", 1), case("b:share=0.8", 2)]
    row = judged(tmp_path, cases, figure="best", over="frequency.share", near=0.8)
    assert (row["test"], row["verdict"]) == ("at 0.6 to 1", "holds")


def test_a_margin_is_the_worst_over_starts_and_cases(tmp_path):
    margins = [("a", 3.0, {}), ("a", -1.0, OTHER_DAY), ("b", 2.0, {}), ("b", 2.0, OTHER_DAY)]
    cases = [case(name, nadir_worst_margin=margin, **day) for name, margin, day in margins]
    finding = {"figure": "value", "measure": "nadir_worst_margin", "above": 0}
    assert judged(tmp_path / "0", cases, **finding)["value"] == -1
    assert judged(tmp_path / "1", cases, **finding, of={"start": "2020-06-19"})["value"] == 2


def test_there_is_no_saving_against_a_cost_of_nothing(tmp_path):
    cases = [case("a", 900), case("b", 6e-14, bound=0)]
    assert judged(tmp_path, cases, **SAVING, above=0)["verdict"] == "no result"


def test_a_cost_of_nothing_does_not_call_its_rival_infeasible(tmp_path):
    row = judged(tmp_path, [case("a", 0, bound=0), case("b", 900)], **SAVING, above=0)
    assert row["verdict"] == "holds" and row["ours"].startswith("100%: zero")


@pytest.mark.parametrize(
    ("cost", "ours", "verdict"),
    [
        (1005, "0.50% [0.49, 0.51]", "holds"),
        (1020, "2.00% [1.99, 2.01]", "does not hold"),
        (980, "-2.00% [-2.01, -1.99]", "does not hold"),
    ],
)
def test_an_excess_within_one_percent_fails_on_either_side(tmp_path, cost, ours, verdict):
    cases = [case("a", cost), case("b", 1000)]
    row = judged(tmp_path, cases, **SAVING | {"figure": "excess"}, between=[-1, 1])
    assert (row["ours"], row["test"], row["verdict"]) == (ours, "excess -1 to 1%", verdict)


@pytest.mark.parametrize(
    ("nadirs", "safe", "verdict", "note"),
    [
        ((0.7, 0.7), "nadir", "holds", ""),
        ((0.9, 0.7), "nadir", "does not hold", "Not safe: frequency=a violates nadir."),
        ((0.7, 0.9), "nadir", "does not hold", "Not safe: frequency=b violates nadir."),
        ((0.9, 0.9), "rocof", "holds", ""),
        ((0.7, 0.7), "gscr", "no result", "frequency=a was not assessed on gscr"),
    ],
)
def test_a_finding_on_safe_schedules_needs_both_sides_safe(tmp_path, nadirs, safe, verdict, note):
    cases = [case("a", 900, nadirs_hz=nadirs[0]), case("b", 1000, nadirs_hz=nadirs[1])]
    row = judged(tmp_path, cases, **SAVING, above=0, safe=[safe])
    assert row["verdict"] == verdict and note in row["note"] and bool(note) == bool(row["note"])


@pytest.mark.parametrize(("above", "shown"), [(5, ""), (20, "Ours differ.")])
def test_a_cause_is_given_only_where_a_finding_does_not_hold(tmp_path, above, shown):
    cause = {"kind": "data", "why": "Ours differ."}
    row = judged(tmp_path, [case("a", 900), case("b")], **SAVING, above=above, cause=cause)
    assert row["cause"] == shown


def test_a_figure_without_a_verdict_gives_the_reason(tmp_path):
    row = judged(tmp_path, [case("a", 900), case("b")], **SAVING, no_verdict="It names no number.")
    assert (row["value"], row["verdict"]) == (pytest.approx(10), "no verdict")
    assert row["note"] == "No verdict: It names no number."


@pytest.mark.parametrize(
    ("stated", "kind"),
    [
        ({}, "own"),
        ({"paper": "Fig. 6"}, "paper"),
        ({"paper": "not in the papers"}, "own"),
        ({"paper": "Fig. 6", "kind": "sanity"}, "sanity"),
    ],
)
def test_the_kind_follows_from_the_paper_unless_stated(tmp_path, stated, kind):
    assert judged(tmp_path, [case()], figure="value", above=0, **stated)["kind"] == kind
