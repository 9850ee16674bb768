"""What a comparison is said to have found."""

import json

import numpy as np
import pytest

from bench_core.results import ABOVE, NAME_MARK, Answer, compare
from bench_core.results.comparing.words import title_of
from bench_core.results.folder.reading import load_results
from helpers.result_folders import case, failed, write_folder

DAY_2 = {"start": "2020-01-15 00:00:00", "instance": "i2"}
LIMITS = "the RoCoF and nadir limits"


def answer_to(folder, cases, secures=None, set_keys=(), **asked):
    path = write_folder(folder, cases, set_keys=set_keys) / "manifest.json"
    manifest = json.loads(path.read_text()) | {"secures": secures or {}}
    manifest["experiments"][0] |= asked
    path.write_text(json.dumps(manifest))
    results = load_results([folder])
    return Answer(results, compare(results)[0])


def said(answer):
    return [sentence.replace(NAME_MARK, "`") for sentence in answer.findings()]


def test_each_is_judged_on_what_it_secures_and_the_rest_is_said_once(tmp_path):
    weak = {"gscr_violation_rate": 0.2}
    cases = [
        case("no-nadir", 600, nadirs_hz=2, **weak),
        case("fit", 900, nadirs_hz=[0.7, 9, 0.7, 0.7, 0.7], **weak),
        case("soc", 1003, **weak),
        case("hull", 1001, bound=990, status="time-limit"),
        case("exact", 1000, **weak),
        failed("mine"),
    ]
    answer = answer_to(tmp_path, cases)
    assert said(answer) == [
        f"`exact` is the cheapest found that keeps {LIMITS}.",
        "`hull` may be as cheap: the solver's bounds leave that open.",
        "`soc` costs 0.30% more. It is safe too.",
        "`fit` is unsafe: it breaks the nadir limit in 8.33% of hours. It costs 10% less.",
        "`no-nadir` breaks the nadir limit in every hour, and is not meant to keep that limit. "
        "It costs 40% less.",
        "`mine` ended in an error.",
    ]
    other, model, unfinished = answer.caveats()
    assert (
        "limit by 'no-nadir', 'fit', 'soc' and 'exact' in 20%" in other
        and "swing equation" in model
    )
    assert "1 of 5 schedules, with a gap of up to 1.1%" in unfinished


def test_a_declaration_replaces_the_familys(tmp_path):
    cases = [case("a", 1, gscr_violation_rate=0.5), case("b", 2, gscr_violation_rate=0.0)]
    answer = answer_to(tmp_path, cases, {"frequency=a": ["gscr"]})
    assert said(answer)[0].startswith("`b` is the only one") and "`a` is unsafe" in said(answer)[1]


def test_an_unsound_schedule_is_never_safe(tmp_path):
    found = said(answer_to(tmp_path, [case("a", 1, schedule_violation_rate=1), case("b", 2)]))
    assert found[1].startswith("`a` is unsafe: it breaks the unit-commitment limit in every hour")


def test_a_case_with_no_verdict_cannot_win(tmp_path):
    found = said(answer_to(tmp_path, [case("a", 1, rocof_violation_rate=None), case("b", 2)]))
    assert found == [
        f"`b` is the only one found that keeps {LIMITS}.",
        "`a` has no verdict on the RoCoF limit.",
    ]


def test_no_unsafe_case_is_recommended(tmp_path):
    found = said(answer_to(tmp_path, [case("a", 1, nadirs_hz=1), case("b", 2, nadirs_hz=1)]))
    assert found[0] == f"None of those compared keeps {LIMITS}."


def test_over_days_the_winner_is_safe_and_solved_on_each(tmp_path):
    cases = [
        *(case("risky", 10), case("risky", 10, nadirs_hz=1, **DAY_2)),
        *(case("frail", 120), failed("frail", "infeasible", **DAY_2)),
        *(case("good", 150), case("good", 50, **DAY_2)),
        *(case("dear", 90), case("dear", 300, **DAY_2)),
    ]
    answer = answer_to(tmp_path, cases)
    assert said(answer) == [
        f"`good` is the cheapest that keeps {LIMITS} on both days.",
        "`frail` costs 20% less where both have a schedule and `dear` 95% more. They are safe too.",
        "`risky` is unsafe: it breaks the nadir limit in 50% of hours. It costs 90% less.",
        "`frail` is infeasible in 1 of 2 cases.",
    ]
    dear = compare(load_results([tmp_path]))[0].standings.set_index("group").loc["dear"]
    assert [dear["least_above_pct"], dear["most_above_pct"]] == pytest.approx([-40, 500])
    assert dear["above_baseline_low_pct"] == pytest.approx(100 * (389.9 / 200 - 1))
    assert dear["above_baseline_high_pct"] == pytest.approx(100 * (390 / 199.9 - 1))


def test_cases_of_unlike_instances_have_no_cheapest(tmp_path):
    found = said(answer_to(tmp_path, [case("a", 1), case("b", 2, **DAY_2)]))
    assert "none is named the cheapest" in found[0]


def test_a_sweep_is_told_in_words_and_units(tmp_path):
    cases = [
        case(cost=cost, wind_capacity_mw=mw, instance=f"i{mw}")
        for mw, cost in ((450, 900), (600, 600))
    ]
    assert said(answer_to(tmp_path, cases, set_keys=["wind_capacity_mw"])) == [
        "The cost per hour runs from £200 at `wind capacity 600 MW` "
        "to £300 at `wind capacity 450 MW`.",
        f"Each keeps {LIMITS}.",
    ]


def test_names_replace_what_they_stand_for_and_no_more(tmp_path):
    cases = [
        case("a", gfm="none"),
        case("b", gfm="fixed:share=0.2"),
        case("b", gfm="fixed:share=1"),
    ]
    names = {"Case I": {"frequency": "a", "gfm": "none"}, "Fixed": {"frequency": "b", "gfm": "f*"}}
    answer_to(tmp_path, cases, names=names)
    assert compare(load_results([tmp_path]))[0].standings["group"].tolist() == [
        "Case I",
        "Fixed, fixed (share 0.2)",
        "Fixed, fixed (share 1)",
    ]


@pytest.mark.parametrize(
    ("axis", "title"),
    [
        ("wind_capacity_mw", "Wind capacity (MW)"),
        ("units.G1.p_min_mw", "Minimum output of G1 (MW)"),
        ("units.*.marginal_cost_per_mwh", "Marginal cost of all units (per MWh)"),
        ("frequency.rocof_limit_hz_per_s", "RoCoF limit (Hz/s)"),
        ("condenser_mva.22", "Condenser at bus 22 (MVA)"),
        ("frequency.segments", "Segments"),
    ],
)
def test_titles(axis, title):
    assert title_of(axis) == title


def test_a_sweeps_violations_take_two_sentences(tmp_path):
    nadirs_hz = {1: 0.5, 2: [0.7, 9, 0.7, 0.7, 0.7], 3: 1}
    cases = [case(wind=n, instance=f"i{n}", nadirs_hz=hz) for n, hz in nadirs_hz.items()]
    assert said(answer_to(tmp_path, cases, set_keys=["wind"]))[1:] == [
        "At 2 of 3 points, the schedule is unsafe.",
        "The worst is `wind 3`, where it breaks the nadir limit in every hour.",
    ]


def test_a_replay_counts_and_says_how_much_it_covers(tmp_path):
    def replayed(name, cost, rate):
        return case(
            name, cost, simulated_nadir_violation_rate=rate, simulated_nadir_assessed_share=0.25
        )

    answer = answer_to(tmp_path, [replayed("a", 1, 0.5), replayed("b", 2, 0)])
    assert said(answer)[1].startswith("`a` is unsafe: it breaks the simulated nadir limit in 50%")
    assert "in ANDES" in answer.caveats()[-2] and "25% at least" in answer.caveats()[-1]


def test_a_rival_that_ran_out_of_time_is_not_said_to_fail(tmp_path):
    late = failed("late", "time-limit")
    assert "only one found that" in said(answer_to(tmp_path / "0", [case("a"), late]))[0]
    assert said(answer_to(tmp_path / "1", [case("a", nadirs_hz=1), late]))[0].startswith("No sched")


def test_a_winner_is_not_said_to_be_safe_where_it_has_no_schedule(tmp_path):
    cases = [case("a"), failed("a", "infeasible", **DAY_2)]
    cases += [case("b", nadirs_hz=1), case("b", nadirs_hz=1, **DAY_2)]
    assert said(answer_to(tmp_path, cases))[0].endswith("the 1 of 2 days where it has a schedule.")


def test_a_baseline_that_costs_nothing_has_no_percentages(tmp_path):
    found = said(answer_to(tmp_path, [case("a", 0, bound=0), case("b", 5)]))
    assert found[1] == "`b` costs more. It is safe too."


@pytest.mark.parametrize("seed", range(8))
def test_on_one_instance_the_standings_are_the_cases_own_figures(seed, tmp_path):
    random = np.random.default_rng(seed)
    cases = [
        case(
            name,
            cost := random.uniform(90, 110),
            bound=cost - random.uniform(0, 8),
            nadirs_hz=random.choice([0.5, 1]),
            gscr_violation_rate=random.choice([0, 0.5]),
        )
        for name in "abcde"
    ]
    (comparison,) = compare(load_results([write_folder(tmp_path, cases)]))
    rows, table = comparison.standings, comparison.table
    assert rows[ABOVE].to_numpy() == pytest.approx(table[ABOVE].to_numpy())
    (level,) = table.loc[table["baseline"], "not_separated"]
    assert set(rows.loc[rows["level"], "case"]) == set(level)


def test_a_slight_violation_gives_its_size(tmp_path):
    cases = [
        case(name, nadirs_hz=hz, nadir_worst_margin=1 - hz / 0.8)
        for name, hz in (("a", 0.804), ("b", 2))
    ]
    slight, gross = said(answer_to(tmp_path, cases))[1:]
    assert slight.endswith("in every hour, by 0.5% at most.") and gross.endswith("in every hour.")
