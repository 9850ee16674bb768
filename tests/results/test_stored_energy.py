"""Energy left in batteries: what is reported, and how comparisons allow for it."""

import pandas as pd
import pytest

from bench_core import api
from bench_core.base.columns import STORED_PRICES
from bench_core.cli.summary import print_comparisons
from bench_core.results.comparing.comparison import compare
from bench_core.results.comparing.sentences import NAME_MARK, Answer
from bench_core.system.description import System
from bench_reports.overview.families import family_rows
from bench_reports.sections import sweeps
from bench_reports.style import print_style
from helpers.result_folders import case, results_of
from helpers.rolling import roll
from helpers.schedules import audit, make_schedule, make_tree
from helpers.solving import run

PRICES = dict(zip(STORED_PRICES, (20.0, 10.0, 40.0), strict=True))
COMPARED = ["above_baseline_pct", "above_baseline_low_pct", "above_baseline_high_pct"]
SAVING = {"figure": "saving", "of": {"frequency": "a"}, "against": {"frequency": "b"}, "above": 0}


def drawing(name, cost, drawn_mwh, **columns):
    own = {"bound": cost, "stored_drawn_mwh": drawn_mwh, "rolling": True}
    return case(name, cost, **PRICES | own | columns)


def compared(folder, cases):
    return compare(results_of(folder, cases))[0].table.set_index("label")


def judged(folder, cases, **finding):
    results_of(folder, cases, findings=[{"claim": "It is so", "experiment": "run"} | finding])
    (row,) = api.findings(folder).to_dict("records")
    return [row["value"], row["low"], row["high"]], row["verdict"]


@pytest.mark.parametrize("idle_limit_mw", [200, 1e9])
def test_energy_on_a_tree_and_prices_from_the_merit_order(idle_limit_mw):
    units = [
        {"name": "A", "p_max_mw": 50, "marginal_cost_per_mwh": 8, "no_load_cost_per_h": 100},
        {"name": "B", "p_max_mw": idle_limit_mw, "quadratic_cost_per_mw2h": 0.4},
    ]
    battery = {"name": "S", "power_mw": 5, "energy_mwh": 10, "efficiency": 0.8}
    system, tree = System(name="s", units=units), make_tree([None, 0, 0], [100.0, 20.0, 60.0])
    schedule = make_schedule(system, tree)
    assert not [key for key in audit(system, tree, schedule).summary if "stored" in key]
    rows = pd.DataFrame({"node": ["n0", "n1", "n2"], "unit": "S", "p_mw": 0, "soc": [1, 0.2, 0.4]})
    schedule = type(schedule)(schedule.nodes, pd.concat([schedule.units, rows], ignore_index=True))
    summary = audit(System(name="s", units=units, batteries=[battery]), tree, schedule).summary
    # A offers at 8 + 100 / 50, and B at 0.4 x the peak load. A is marginal a quarter of the time.
    expected = [5, 3, 2, 0.25 * 10 + 0.75 * 40, 10 * 0.8, 40 / 0.8]
    assert [x for key, x in summary.items() if "stored" in key] == pytest.approx(expected)


def test_a_case_that_drained_the_batteries_is_charged_for_it(tmp_path, capsys):
    cases = [drawing("a", 970, 3.0), drawing("b", 1000, 1.0), drawing("c", 1100, 0.0)]
    results = results_of(tmp_path, cases)
    (comparison,) = compare(results)
    table = comparison.table.set_index("label")
    assert table["baseline"].tolist() == [False, True, False]
    assert table["cost"].tolist() == [970, 1000, 1100]
    assert table.loc["a", COMPARED].tolist() == pytest.approx([1, -1, 5])
    assert table.loc["c", COMPARED].tolist() == pytest.approx([8, 6, 9])
    assert table.loc["b", "not_separated"] == (table.loc["a", "case"],)
    answer = Answer(results, comparison)
    best, level, dearer = (sentence.replace(NAME_MARK, "") for sentence in answer.findings())
    assert best.startswith("b is the cheapest") and dearer.startswith("c costs 8.00% more")
    assert level.startswith("a may be as cheap") and "stored energy" in level
    note = answer.caveats()[-1]
    assert "at 20 per MWh" in note and "10 to 40" in note
    (row,) = family_rows(results, comparison)
    assert row["Cheapest with a clean audit"] == "b ≈ a (allowing for stored energy)"
    print_comparisons(results)
    assert note in capsys.readouterr().out


def test_cases_with_equal_energy_compare_as_if_they_had_no_battery(tmp_path):
    plain = [case("a", 900, bound=890), case("b", 1000, bound=990)]
    level = [drawing("a", 900, 2.0, bound=890), drawing("b", 1000, 2.0 + 1e-9, bound=990)]
    level.append(drawing("c", 2000, -5.0))
    with_battery = compared(tmp_path / "1", level).loc[["a", "b"], COMPARED]
    assert with_battery.equals(compared(tmp_path / "2", plain)[COMPARED])
    assert judged(tmp_path / "3", level, **SAVING) == judged(tmp_path / "4", plain, **SAVING)


def test_findings_allow_for_it(tmp_path):
    cases = [drawing("a", 970, 3.0), drawing("b", 1000, 1.0)]
    figure, verdict = judged(tmp_path / "saving", cases, **SAVING)
    assert (figure, verdict) == (pytest.approx([-1, -5, 1], abs=1e-3), "not separated")
    figure, _ = judged(tmp_path / "value", cases, figure="value", of={"frequency": "a"}, above=0)
    assert figure == pytest.approx([1010 / 3, 990 / 3, 1050 / 3], abs=1e-3)


def test_sweeps_and_their_best_point_allow_for_it(tmp_path):
    points = [(1, 970, 3.0), (2, 1000, 1.0), (3, 1200, 1.0)]
    cases = [drawing(f"a:k={k}", cost, drawn) for k, cost, drawn in points]
    best = {"figure": "best", "over": "frequency.k", "near": 2, "ends_are_limits": True}
    assert judged(tmp_path, cases, **best) == ([2, 1, 2], "not separated")
    results = api.load_results([tmp_path])
    with print_style():
        (figure,) = sweeps.build(results, compare(results)[0])
    first = 3 * figure.data.iloc[0][["value", "low", "high"]]
    assert first.tolist() == pytest.approx([1010, 990, 1050], abs=0.01)
    assert "batteries" in figure.caption


def test_a_rolling_saving_comes_nearer_to_that_of_one_solve(tmp_path):
    horizon = {"start": "2020-06-19T16:00", "hours": 4, "perfect_foresight": True}
    cases, whole = [], []
    for name, support in (("a", "damping"), ("b", "inertia")):
        options = horizon | {"system": "ieee33-microgrid", "with": {"support": support}}
        row = roll(options, look_ahead=8).row
        stored = {key: x for key, x in row.items() if key.startswith("stored")}
        cases.append(case(name, row["cost"], bound=row["bound"], **stored))
        whole.append(run("ieee33-microgrid", support=support, **horizon).cost)
    (value, low, high), _ = judged(tmp_path, cases, **SAVING)
    true, raw = 100 * (1 - whole[0] / whole[1]), cases[0]["row"]["cost"] / cases[1]["row"]["cost"]
    assert low < true < high < 100 * (1 - raw)
    assert abs(value - true) < abs(100 * (1 - raw) - true) / 2
