import itertools

import numpy as np
import pandas as pd
import pytest

from bench_core.results.comparing.comparison import compare
from bench_core.results.folder.reading import load_results
from helpers.result_folders import CRITERIA, case, failed, results_of, write_folder


def rows(folder, cases, **options):
    (comparison,) = compare(results_of(folder, cases, **options))
    return comparison.table.set_index("label")


def marked(table, column):
    return list(table.index[table[column]])


def test_labels_hold_what_differs_and_the_caption_the_rest(tmp_path):
    experiments = {
        "one": [case("soc"), case("hull")],
        "two": [case("soc"), case("hull", gfm="fixed:share=0.6")],
        "alone": [case("soc")],
    }
    one, two, alone = compare(results_of(tmp_path, experiments))
    assert list(one.table["label"]) == ["soc", "hull"]
    assert one.caption == (
        "toy; 3 h from 2020-06-19 (5-node tree); gfm=dynamic; solver highs, strategy patterns"
    )
    assert two.table["label"][1] == "frequency=hull, gfm=fixed:share=0.6"
    assert list(alone.table["label"]) == ["toy"]
    assert "frequency=soc, gfm=dynamic" in alone.caption


def test_cases_that_differ_in_no_column_still_get_distinct_labels(tmp_path):
    assert rows(tmp_path, [case(case="a"), case(case="b")]).index.is_unique


def test_the_baseline_is_the_cheapest_clean_case(tmp_path):
    table = rows(tmp_path, [case("none", 600, nadirs_hz=9), case("soc", 1100), case("exact", 1000)])
    assert marked(table, "baseline") == ["exact"]
    assert list(table["above_baseline_pct"]) == pytest.approx([-40, 10, 0])
    assert table.loc["none", "violated"] == ("nadir",)


def test_without_a_clean_case_the_baseline_is_the_cheapest(tmp_path):
    table = rows(tmp_path, [case("a", 700, nadirs_hz=1), case("b", 600, nadirs_hz=2)])
    assert marked(table, "baseline") == ["b"]
    assert marked(table, "clean") == []


def test_without_a_clean_case_fewer_violated_criteria_come_before_cost(tmp_path):
    worse = case("a", 500, nadirs_hz=1, gscr_violation_rate=0.5)
    assert marked(rows(tmp_path, [worse, case("b", 600, nadirs_hz=1)]), "baseline") == ["b"]


def test_not_assessed_is_not_clean(tmp_path):
    unaudited = {f"{criterion}_violation_rate": np.nan for criterion in CRITERIA}
    table = rows(tmp_path, [case("a", 500, **unaudited), case("b", 900)])
    assert marked(table, "clean") == marked(table, "baseline") == ["b"]
    assert table.loc["b", "not_assessed"] == ("gscr",)


def test_intervals_and_overlaps_agree_with_enumeration(tmp_path):
    random = np.random.default_rng(0)
    costs = random.integers(20, 60, 15)
    bounds = costs - random.integers(0, 12, 15)
    spans = {f"f{i}": range(b, c + 1) for i, (b, c) in enumerate(zip(bounds, costs, strict=True))}
    table = rows(tmp_path, [case(n, s[-1], bound=s[0], case=n) for n, s in spans.items()])
    (base,) = marked(table, "baseline")
    for name, span in spans.items():
        touching = {other for other in spans if set(spans[other]) & set(span)} - {name}
        assert set(table.loc[name, "not_separated"]) == touching
        if name != base:
            possible = [100 * (a / b - 1) for a, b in itertools.product(span, spans[base])]
            assert table.loc[name, "above_baseline_low_pct"] == pytest.approx(min(possible))
            assert table.loc[name, "above_baseline_high_pct"] == pytest.approx(max(possible))


def test_a_missing_bound_or_a_rounding_error_separates_nothing(tmp_path):
    cases = [
        case("a", 1000, bound=1000, case="a"),
        case("b", 1000 + 1e-8, bound=1000 + 1e-8, case="b"),
        case("c", 2000, bound=np.nan, status="time-limit", case="c"),
    ]
    table = rows(tmp_path, cases)
    assert table.loc["a", "not_separated"] == ("b", "c")
    assert table.loc["c", "above_baseline_low_pct"] == -np.inf


def test_a_free_baseline_gives_no_percentages(tmp_path):
    assert rows(tmp_path, [case("a", 0), case("b", 5)])["above_baseline_pct"].isna().all()


def test_costs_compare_within_an_instance_only(tmp_path):
    cases = [
        case(name, cost * wind, wind=wind, instance=f"i{wind}")
        for name, cost in [("soc", 11), ("exact", 10)]
        for wind in (100, 200)
    ]
    table = rows(tmp_path, cases, set_keys=["wind"])
    assert marked(table, "baseline") == ["wind=100, exact", "wind=200, exact"]
    assert list(table["above_baseline_pct"]) == pytest.approx([10, 0, 10, 0])


def test_instances_that_look_alike_are_kept_apart(tmp_path):
    table = rows(tmp_path, [case("a", 1000), case("b", 1000, instance="i2")])
    assert marked(table, "baseline") == ["instance=i1, a", "instance=i2, b"]
    assert not table["not_separated"].any()


def test_run_times_compare_within_a_solver_strategy_and_machine(tmp_path):
    here = [
        case("a", solve_s=3.0),
        case("b", solve_s=2.0),
        case("c", solve_s=0.1, strategy="direct"),
        case("d", solve_s=0.1, status="time-limit"),
    ]
    folders = [
        write_folder(tmp_path / "here", here),
        write_folder(tmp_path / "there", [case("e", solve_s=0.1)], cpu="Faster CPU"),
    ]
    (comparison,) = compare(load_results(folders))
    assert marked(comparison.table.set_index("frequency"), "fastest") == ["b"]


def test_plain_runs_merge_when_they_share_an_instance(tmp_path):
    runs = [[case("a")], [case("x", instance="i2")], [case("b"), case("a")]]
    folders = [write_folder(tmp_path / str(i), cases) for i, cases in enumerate(runs)]
    merged, apart = compare(load_results(folders))
    assert list(merged.table["label"]) == ["a", "b"]
    assert (merged.title, apart.title) == ("Comparison by frequency constraint", "Single case")
    assert list(apart.table["frequency"]) == ["x"]


def test_failed_and_unfinished_cases_are_rows(tmp_path):
    write_folder(tmp_path, [case("a"), failed("b", strategy="auto"), case("c", case="late")])
    pd.read_csv(tmp_path / "results.csv")[:2].to_csv(tmp_path / "results.csv", index=False)
    (comparison,) = compare(load_results([tmp_path]))
    table = comparison.table.set_index("label")
    assert table["status"].to_dict() == {"a": "optimal", "b": "error", "late": "not-run"}
    assert marked(table, "clean") == marked(table, "solved") == ["a"]


def test_a_run_that_finished_no_case_has_only_unfinished_rows(tmp_path):
    write_folder(tmp_path, [case("a"), case("b")])
    pd.read_csv(tmp_path / "results.csv")[:0].to_csv(tmp_path / "results.csv", index=False)
    (comparison,) = compare(load_results([tmp_path]))
    assert list(comparison.table["status"]) == ["not-run", "not-run"]
