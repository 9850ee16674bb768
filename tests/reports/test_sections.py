from functools import partial

import numpy as np
import pandas as pd
import pytest

from bench_core.results.comparing.comparison import compare
from bench_reports import Figure, Table
from bench_reports.groups import looks
from bench_reports.sections import cases, cost, nadir, run_time, schedule, strength, violations
from bench_reports.style import print_style
from helpers.result_folders import NODES, case, failed, results_of


def blocks(section, results, kind=Figure):
    with print_style():
        return [b for b in section.build(results, compare(results)[0]) if isinstance(b, kind)]


def test_the_table_rounds_intervals_outwards_and_hides_no_violation(tmp_path):
    listed = [case("a", 3000, bound=3000), case("b", 3101, bound=3050, rocof_violation_rate=1e-5)]
    (table,) = blocks(cases, results_of(tmp_path, listed), Table)
    assert list(table.shown["Interval (%)"]) == ["", "[+1.66, +3.37]"]
    assert list(table.shown["Verdict"]) == ["safe", "unsafe: RoCoF <0.1%"]


def test_not_assessed_is_told_from_no_violation(tmp_path):
    results = results_of(tmp_path, [case("a", gscr_violation_rate=0.0), case("b"), failed("c")])
    (table,) = blocks(violations, results, Table)
    assert list(table.shown["gscr"]) == ["0", "n/a", "\N{EN DASH}"]
    assert "Not assessed: gscr (the system has no network)." in table.note


def test_nadir_quantiles_match_a_sample_repeated_by_probability(tmp_path):
    nadirs_hz = [0.79, 30.0, 0.5, np.inf, 0.6]
    (figure,) = blocks(nadir, results_of(tmp_path, [case(nadirs_hz=nadirs_hz)]))
    sample = np.sort(np.repeat(nadirs_hz, (4 * NODES["probability"]).astype(int)))
    found = figure.data[["least_hz", "q25_hz", "median_hz", "q75_hz", "worst_hz"]].iloc[0]
    assert list(found) == list(sample[[0, 2, 5, 8, 11]])


def test_the_nadir_scale_shows_a_hundredth_of_a_hertz_beside_infinity(tmp_path):
    nadirs_hz = {"a": 0.79, "b": 0.80, "c": 30.0, "d": np.inf}
    results = results_of(tmp_path, [case(name, nadirs_hz=hz) for name, hz in nadirs_hz.items()])
    (axes,) = blocks(nadir, results)[0].figure.axes
    medians = [line.get_xydata()[0] for line in axes.lines if len(line.get_xdata()) == 1]
    across = (axes.transData + axes.transAxes.inverted()).transform(medians)[:, 0]
    assert 0 < across[0] < across[-1] < 1
    assert np.diff(across).min() > 0.05
    assert axes.get_xticklabels()[-1].get_text() == "∞"


def test_schedules_are_weighted_by_probability_and_rating(tmp_path):
    one = case(g2_on=[1, 1, 0, 0, 1], w1_share=[0.4, 0.8, 0.0, 0.0, 0.0])
    (figure,) = blocks(schedule, results_of(tmp_path, [one]))
    assert list(figure.data["committed_mw"]) == pytest.approx([300, 225, 275])
    assert list(figure.data["gfm_share_pct"]) == pytest.approx([30, 15, 0])


def test_branches_may_have_unlike_time_steps(tmp_path):
    results = results_of(tmp_path, [case(case="c", g2_on=[1, 1, 0, 0, 1])])
    NODES.assign(duration_h=[1, 2, 1, 1, 1]).drop(3).to_csv(tmp_path / "cases/c/nodes.csv")
    pd.read_csv(path := tmp_path / "cases/c/units.csv").query("node != 'a2'").to_csv(path)
    assert list(blocks(schedule, results)[0].data["committed_mw"]) == pytest.approx([300, 225, 300])


def test_a_sweep_has_a_row_per_formulation_on_pages_that_fit_the_paper(tmp_path):
    listed = [
        make(f"f{i}", wind=wind, instance=f"i{wind}", rocof_violation_rate=0.5)
        for wind, make in [(1, partial(case, g2_on=0)), (2, case), (3, failed)]
        for i in range(43)
    ]
    listed[0] = case("f0", wind=1, instance="i1")
    results = results_of(tmp_path, listed, set_keys=["wind"])
    (comparison,) = compare(results)
    for section in (cost, run_time, violations, nadir, schedule):
        with print_style():
            found = [b.figure for b in section.build(results, comparison) if isinstance(b, Figure)]
        rows = [label.get_text() for figure in found for label in figure.axes[0].get_yticklabels()]
        assert rows == [f"f{i}" for i in range(43)]
        assert len(found) == 2 and max(figure.get_figheight() for figure in found) < 9


def test_the_heat_map_keeps_each_rate_in_its_row_and_gives_the_least_a_colour(tmp_path):
    listed = [case("a", rocof_violation_rate=1e-5), failed("b"), case("c", nadirs_hz=1)]
    (axes,) = blocks(violations, results_of(tmp_path, listed))[0].figure.axes
    rows = dict(zip(axes.get_yticks(), "abc", strict=True))
    texts = [(rows[text.get_position()[1]], text.get_text()) for text in axes.texts[:5]]
    assert texts == [("a", "<0.1"), ("a", "0"), ("c", "0"), ("c", "100.0"), ("b", "error")]
    slight, none = axes.collections[0].get_facecolors()[:2]
    assert np.abs(slight - none).max() > 0.1


def test_no_gscr_is_off_the_axis(tmp_path):
    results = results_of(tmp_path, [case(case="c", gscr_violation_rate=1 / 3)])
    audit = NODES[["node"]].assign(criterion="gscr", value=[1.1, 40, 60, np.inf, np.inf], limit=1.5)
    audit.assign(margin=audit["value"] / 1.5 - 1).to_csv(
        tmp_path / "cases/c/audit.csv", index=False
    )
    (figure,) = blocks(strength, results)
    axes, _ = figure.figure.axes
    (low, high), drawn = axes.get_ylim(), axes.lines[0].get_ydata()
    assert figure.data["gscr"].tolist() == [1.1, 40, np.inf]
    assert low < drawn[0] == 1.1 and drawn[1] == 40 < drawn[2] < high
    assert axes.get_yticklabels()[-1].get_text() == "∞"


def test_a_formulation_keeps_a_marker_of_its_own_across_comparisons(tmp_path):
    a, b, c = (case(name) for name in "abc")
    results = results_of(tmp_path, {"first": [a, b, c], "second": [c, a]})
    first, second = (list(looks(results, comparison)) for comparison in compare(results))
    assert second == [first[2], first[0]]
    assert len({look["marker"] for look in first}) == 3
