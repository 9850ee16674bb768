"""The parts of the report that sum up several instances."""

from dataclasses import replace

import numpy as np
import pytest

from bench_core.results.comparing.comparison import compare
from bench_reports import Figure, Table
from bench_reports.overview.families import family_rows
from bench_reports.sections import nadir, profiles, schedule, shares, sweeps, trade_off
from bench_reports.style import print_style
from helpers.result_folders import TIME_LIMIT_S, case, failed, results_of

DAY_2 = {"start": "2020-01-15 00:00:00", "instance": "i2"}


def blocks(section, results, kind=Figure, figures=None):
    with print_style():
        found = section.build(results, replace(compare(results)[0], figures=figures))
        return {block.name: block.data for block in found if isinstance(block, kind)}


def answer(folder, cases):
    results = results_of(folder, cases)
    return {row.pop("Family"): row for row in family_rows(results, compare(results)[0])}


def test_the_cheapest_must_be_clean_and_solved_on_every_instance(tmp_path):
    cases = [
        *(case("risky", 10, solve_s=0.1), case("risky", 10, nadirs_hz=1, solve_s=0.1, **DAY_2)),
        *(case("frail", 20), failed("frail", "infeasible", **DAY_2)),
        *(case("near", 101, bound=90), case("near", 100, **DAY_2)),
        *(case("good", 150), case("good", 50, **DAY_2)),
        *(case("dear", 90), case("dear", 300, **DAY_2)),
    ]
    assert answer(tmp_path, cases)["frequency"] == {
        "Experiment": "run",
        "Cheapest with a clean audit": "good ≈ near",
        "Fastest": "risky (0.10 s)",
        "Unsafe": "risky (nadir 50.0%)",
        "No schedule": "frail (1 infeasible)",
    }


def test_a_criterion_that_all_violate_leaves_none_clean(tmp_path):
    cases = [case("a", 2, nadirs_hz=1), case("b", 1, nadirs_hz=1, rocof_violation_rate=0.5)]
    row = answer(tmp_path, cases)["frequency"]
    assert row["Cheapest with a clean audit"] == "no formulation"
    assert row["Unsafe"] == "a (nadir 100.0%); b (rocof 50.0%, nadir 100.0%)"


def test_a_criterion_that_none_is_meant_to_secure_does_not_count(tmp_path):
    cases = [case("a", 2, gscr_violation_rate=0.5), case("b", 1, gscr_violation_rate=0.1)]
    assert answer(tmp_path, cases)["frequency"]["Cheapest with a clean audit"] == "b"


def test_each_family_is_compared_with_the_others_held(tmp_path):
    costs = {("a", "x"): 1, ("a", "y"): 50, ("b", "x"): 30, ("b", "y"): 10}
    rows = answer(tmp_path / "0", [case(f, cost, gfm=g) for (f, g), cost in costs.items()])
    cheapest = {family: row["Cheapest with a clean audit"] for family, row in rows.items()}
    assert cheapest == {"frequency": "b", "gfm": "x"}
    together = answer(tmp_path / "1", [case("a", 1, gfm="x"), case("b", 2, gfm="y")])
    assert together["frequency, gfm"]["Cheapest with a clean audit"] == "a, x"


def test_time_outs_and_errors_count_at_the_limit_and_never_as_solved(tmp_path):
    cases = [
        *(case("a", solve_s=3), case("a", solve_s=8, **DAY_2)),
        *(case("b", solve_s=0), case("b", solve_s=TIME_LIMIT_S - 1, status="time-limit", **DAY_2)),
        *(case("c", solve_s=15), failed("c", strategy="auto", **DAY_2)),
        case("a", solve_s=0.001, strategy="direct"),
    ]
    results = results_of(tmp_path, cases)
    means = blocks(profiles, results, Table)["mean-times"]
    assert means["shifted_mean_s"].tolist() == pytest.approx([5, 7, 31])
    assert means["finished"].tolist() == [2, 1, 1]
    curves = blocks(profiles, results, figures=["profile"])["profile"].groupby("label")[
        "solved_pct"
    ]
    assert curves.first().tolist() == [50, 50, 0] and curves.last().tolist() == [100, 50, 50]


def test_a_rivals_commitment_does_not_make_a_search_count_as_finished(tmp_path):
    borrowed = {"commitment_from": "a", "timed_status": "undecided", "timed_cost": np.nan}
    cases = [
        *(case("a", solve_s=3), case("a", solve_s=8, **DAY_2)),
        *(case("b", solve_s=0), case("b", solve_s=1, status="feasible", **borrowed, **DAY_2)),
    ]
    means = blocks(profiles, results_of(tmp_path, cases), Table)["mean-times"]
    assert means["shifted_mean_s"].tolist() == pytest.approx([5, 7])
    assert means["finished"].tolist() == [2, 1]


def test_a_sweep_averages_over_starts_and_leaves_a_hole_for_a_failure(tmp_path):
    cases = [
        failed("soc", "infeasible", wind=3, **DAY_2 | {"instance": "bad"})
        if (wind, day) == (3, 1)
        else case(
            "soc",
            30 * wind + 60 * day,
            wind=wind,
            **(DAY_2 if day else {}) | {"instance": f"i{wind}{day}"},
        )
        for wind in (1, 2, 3)
        for day in (0, 1)
    ]
    (data,) = blocks(sweeps, results_of(tmp_path, cases, set_keys=["wind"])).values()
    costs, above = (own for _, own in data.groupby("measure"))
    assert costs[["wind", "value"]].to_numpy().tolist() == [[1, 20], [2, 30], [3, np.inf]]
    # At wind 2, the days cost 60 for 30 and 120 for 90.
    assert above.iloc[1][["value", "least", "most"]].tolist() == pytest.approx([50, 100 / 3, 100])


def test_an_option_is_swept_beside_the_formulations_that_lack_it(tmp_path):
    cases = [case(f"piecewise:segments={n}", 300 / n, nadirs_hz=n / 3) for n in (1, 2, 4)]
    found = blocks(sweeps, results_of(tmp_path, [*cases, case("soc", 60)]))
    cost, rates = (found[f"{name}-over-frequency.segments"] for name in ("cost", "violations"))
    assert cost["value"][4:].tolist() == pytest.approx([400, 150, 25, 0])
    cost = cost[:4]
    assert cost["line"].tolist() == ["piecewise"] * 3 + ["soc"]
    assert cost["value"].tolist() == [100, 50, 25, 20]
    assert rates["value"].tolist() == [0, 0, 100, 0]


def test_cost_is_set_against_the_criteria_in_which_cases_differ(tmp_path):
    same = {"rocof_violation_rate": 0.5}
    results = results_of(tmp_path, [case("a", 80, nadirs_hz=1, **same), case("b", 100, **same)])
    data = blocks(trade_off, results, figures=["trade-off"])["trade-off"]
    assert not blocks(trade_off, results)
    assert data.iloc[:, 2:].to_numpy() == pytest.approx(np.array([[-20, 1], [0, 0]]))


def test_histograms_weigh_nodes_by_probability_and_skip_fixed_shares(tmp_path):
    found = blocks(shares, results_of(tmp_path, [case(w1_share=[0, 1, 0.35, 1, 0.35])]))
    used = found["share-histograms"].query("time_pct > 0")
    assert set(used["farm"]) == {"W1"} and used["from_pct"].tolist() == [0, 30, 90]
    assert used["time_pct"].tolist() == pytest.approx([100 / 3, 50, 50 / 3])
    assert found["farm-shares"]["share W1"].tolist() == pytest.approx([0, 51.25, 51.25])


def test_an_unsafe_case_with_no_rival_in_one_family_is_still_named(tmp_path):
    cases = [case("a", 2, gfm="x"), case("a", 3, gfm="y"), case("b", 1, gfm="z", nadirs_hz=1)]
    assert answer(tmp_path, cases)["frequency, gfm"]["Unsafe"] == "b, z (nadir 100.0%)"


def test_histograms_are_bars(tmp_path):
    results = results_of(tmp_path, [case(w1_share=[0, 1, 0.35, 1, 0.35])])
    with print_style():
        *_, block = shares.build(results, compare(results)[0])
    heights = [bar.get_height() for bar in block.figure.axes[0].patches]
    assert heights == pytest.approx(block.data["time_pct"].tolist())


def test_figures_sum_up_the_days_with_their_spread(tmp_path):
    cases = [case(f, g2_on=[1, 1, 1, 0, 0], nadirs_hz=0.5) for f in "ab"]
    cases += [case(f, g2_on=0, nadirs_hz=hz, **DAY_2) for f, hz in (("a", 0.7), ("b", 0.9))]
    results = results_of(tmp_path, cases)
    course = blocks(schedule, results)["schedule"].query("group == 'a'")
    assert course["committed_mw"].tolist() == [250, 250, 200]
    assert course["committed_mw_least"].tolist() == [200] * 3
    assert course["committed_mw_most"].tolist() == [300, 300, 200]
    nadirs = blocks(nadir, results)["nadir"]
    assert nadirs[["least_hz", "worst_hz"]].to_numpy().tolist() == [[0.5, 0.7], [0.5, 0.9]]
