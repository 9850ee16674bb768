"""What each case answers for, and that no table or sentence claims more."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest

from bench_core.results import NAME_MARK, Answer, compare
from bench_core.results.folder.reading import load_results
from bench_reports import Figure
from bench_reports.overview.families import family_rows
from bench_reports.overview.summary import summary_table
from bench_reports.sections import cases as case_tables
from bench_reports.sections import nadir, sweeps, trade_off, violations
from bench_reports.style import print_style
from helpers.result_folders import NODES, case, failed, write_folder

DAY_2 = {"start": "2020-01-15 00:00:00", "instance": "i2"}
NO_LIMITS = {"rocof_violation_rate": np.nan, "nadir_violation_rate": np.nan}


def folder_of(folder, cases, secures=None, set_keys=(), **asked):
    path = write_folder(folder, cases, set_keys=set_keys) / "manifest.json"
    manifest = json.loads(path.read_text()) | {"secures": secures or {}}
    manifest["experiments"][0] |= asked
    path.write_text(json.dumps(manifest))
    return folder


class Judged:
    def __init__(self, *folders):
        self.results = load_results(folders)
        (self.comparison,) = compare(self.results)
        self.table, answer = self.comparison.table, Answer(self.results, self.comparison)
        self.said = " ".join(answer.findings()).replace(NAME_MARK, "`")
        self.caveats = " ".join(answer.caveats())
        self.verdicts = [self.comparison.limits.verdict(r) for r in self.table.to_dict("records")]

    def figures(self, section):
        with print_style():
            blocks = section.build(self.results, self.comparison)
            return {block.name: block for block in blocks if isinstance(block, Figure)}

    def cheapest(self):
        (row,) = family_rows(self.results, self.comparison)
        return row["Cheapest with a clean audit"]


def test_a_case_answers_for_a_family_that_is_not_varied(tmp_path):
    cases = [case("exact", 45, gfm="none"), case("exact", 28, gfm="dynamic", nadirs_hz=1.5)]
    cases = [one | {"row": one["row"] | {"headroom_violation_rate": 0}} for one in cases]
    judged = Judged(folder_of(tmp_path, cases))
    assert judged.verdicts == ["safe", "unsafe: nadir 100%"]
    assert list(judged.table["baseline"]) == [True, False] and judged.cheapest() == "none"


def test_a_study_adds_what_all_must_keep_and_excuses_no_one_from_their_own(tmp_path):
    cases = [
        case("own", 1, nadirs_hz=2, gscr_violation_rate=0),
        case("weak", 2, gscr_violation_rate=1),
        case("no-nadir", 3, nadirs_hz=2, gscr_violation_rate=0),
    ]
    judged = Judged(folder_of(tmp_path, cases, judge_on=["gscr"]))
    assert judged.verdicts == ["unsafe: nadir 100%", "breaks grid-strength 100%", "safe"]
    assert "`no-nadir` is the only one that keeps the RoCoF and grid-strength limits" in judged.said
    assert "nadir limit by 'no-nadir' in every hour" in judged.caveats


@pytest.mark.parametrize("gfm", ["none", "dynamic"])
@pytest.mark.parametrize(
    ("audit", "verdict"),
    [({"nadirs_hz": 2}, "breaks nadir 100%"), ({}, "safe"), (NO_LIMITS, "not assessed")],
)
def test_where_no_stability_limit_is_secured_every_one_counts(gfm, audit, verdict, tmp_path):
    judged = Judged(
        folder_of(tmp_path, [case("none", gfm=gfm, headroom_violation_rate=0, **audit)])
    )
    assert judged.verdicts == [verdict] and judged.table["safe"].item() == (verdict == "safe")


def test_with_no_limit_to_assess_the_cheapest_is_named_and_not_called_safe(tmp_path):
    judged = Judged(folder_of(tmp_path, [case("a", 2, **NO_LIMITS), case("b", 1, **NO_LIMITS)]))
    assert judged.said.startswith("`b` is the cheapest that has a sound schedule.")
    assert "safe too" not in judged.said and judged.cheapest() == "no formulation"


@pytest.mark.parametrize("promised", ["mine", "simulated_nadir"])
def test_a_promise_that_nothing_checked_is_not_kept(promised, tmp_path):
    secures = {"frequency=a": ["rocof", promised]}
    judged = Judged(folder_of(tmp_path, [case("a", 1), case("b", 2)], secures))
    assert judged.verdicts == ["not assessed", "safe"] and "`a` has no verdict" in judged.said


def test_a_criterion_that_hung_in_every_case_is_not_taken_for_a_limit_that_is_absent(tmp_path):
    hung = case("exact", nadir_violation_rate=np.nan, unfinished="criterion nadir")
    assert Judged(folder_of(tmp_path, [hung])).verdicts == ["not assessed"]


@pytest.mark.parametrize(("declared", "verdict"), [(None, "breaks nadir 100%"), (True, "safe")])
def test_only_a_stability_limit_excuses_a_case_from_the_others(declared, verdict, tmp_path):
    one = case("mine", nadirs_hz=2, crew_violation_rate=0)
    folder_of(tmp_path, [one], {"frequency=mine": ["crew"]})
    path = tmp_path / "cases" / one["row"]["case"] / "case.json"
    details = json.loads(path.read_text())
    details["criteria"]["crew"] = {"is_stability_limit": declared}
    path.write_text(json.dumps(details))
    assert Judged(tmp_path).verdicts == [verdict]


def test_unsafe_is_said_only_of_what_was_promised(tmp_path):
    cases = [case("no-nadir", 1, nadirs_hz=2, rocof_violation_rate=0.5), case("a", 2, nadirs_hz=2)]
    judged = Judged(folder_of(tmp_path, cases))
    assert judged.verdicts[0] == "unsafe: RoCoF 50%; breaks nadir 100%"
    assert "is unsafe: it breaks the RoCoF limit in 50% of hours. It also" in judged.said
    assert "50% less, against `a`" in judged.said


def replayed(name, rate, share, **columns):
    figures = {"simulated_nadir_violation_rate": rate, "simulated_nadir_assessed_share": share}
    return case(name, **{"hours": 4, "nodes": 4} | figures | columns)


@pytest.mark.parametrize(
    ("one", "words"),
    [
        (replayed("a", 1, 0.25), "in the one hour replayed"),
        (replayed("a", 1, 0.5), "in each of the 2 hours replayed"),
        (replayed("a", 0.5, 0.5), "in 50% of the hours replayed"),
        (replayed("a", 1, 0.25, nodes=10), "in each of the hours replayed"),
    ],
)
def test_a_replay_of_some_hours_speaks_of_those_alone(one, words, tmp_path):
    judged = Judged(folder_of(tmp_path, [one]))
    (summary,) = summary_table(judged.results, judged.comparison)
    for text in (judged.said, *judged.verdicts, summary.shown["Verdict"].item()):
        assert words in text and "every hour" not in text and "100%" not in text


def test_a_replay_that_passes_says_how_much_it_saw(tmp_path):
    judged = Judged(folder_of(tmp_path, [replayed("a", 0, 0.25)]))
    assert judged.verdicts == ["safe (25% of hours replayed)"]
    assert "simulated nadir limit in the one hour replayed" in judged.said


def test_rates_are_pooled_over_the_hours_replayed(tmp_path):
    cases = [replayed("a", 1, 0.25), replayed("a", 0, 0.75, **DAY_2)]
    cases += [replayed("b", 0, 1), replayed("b", 0, 1, **DAY_2)]
    standings = Judged(folder_of(tmp_path, cases)).comparison.standings
    assert list(standings["simulated_nadir_violation_rate"]) == [1 / 4, 0]


def with_stand_in(folder, cases, unit="Hz", secures=None, set_keys=()):
    """`lenient` finds a nadir of 0.5 Hz, or 0.9 Hz in a case that breaks it."""
    folder_of(folder, cases, secures, set_keys, stand_in={"nadir": "lenient"})
    for row in (one["row"] for one in cases):
        own = folder / "cases" / row["case"]
        value = 0.9 if row["lenient_violation_rate"] else 0.5
        rows = NODES[["node"]].assign(criterion="lenient", value=value, limit=0.8)
        audit = pd.concat([pd.read_csv(own / "audit.csv"), rows.assign(margin=1 - value / 0.8)])
        audit.to_csv(own / "audit.csv", index=False)
        details = json.loads((own / "case.json").read_text())
        details["criteria"]["lenient"] = {"unit": unit, "summary": "Their model"}
        (own / "case.json").write_text(json.dumps(details))
    return folder


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("secures", [None, {"frequency=mine": ["rocof", "lenient"]}])
def test_in_merged_folders_ours_decides_where_the_stand_in_did_not_run(order, secures, tmp_path):
    mine = [case("mine", 80, nadirs_hz=2, lenient_violation_rate=0)]
    plain = folder_of(tmp_path / "plain", [case("exact", 100), case("fit", 90, nadirs_hz=1)])
    judged = Judged(*[with_stand_in(tmp_path / "mine", mine, secures=secures), plain][::order])
    verdicts = dict(zip(judged.table["frequency"], judged.verdicts, strict=True))
    assert verdicts == {"mine": "safe", "exact": "safe", "fit": "unsafe: nadir 100%"}
    assert judged.said.startswith(
        "`mine` is the cheapest that keeps the RoCoF and lenient limits (lenient stands in for"
    )
    assert "decides for `exact` and `fit`" in judged.said
    rows = judged.figures(violations)["violation-rates"].data.set_index("group")
    assert rows["nadir_violation_rate"].dropna().to_dict() == {"exact": 0, "fit": 1}
    (summary,) = summary_table(judged.results, judged.comparison)
    assert "in some cases only" in summary.footnote
    assert summary.data.set_index("group").loc["mine", "nadir_violation_rate"] == 1


@pytest.mark.parametrize(("unit", "worst_hz"), [("Hz", [0.5, 0.9]), ("p.u.", [2, 3])])
def test_figures_draw_the_criterion_that_decides_or_say_that_they_do_not(unit, worst_hz, tmp_path):
    cases = [
        case("mine", 80, nadirs_hz=2, lenient_violation_rate=0),
        case("wild", 70, nadirs_hz=3, lenient_violation_rate=1),
    ]
    judged = Judged(with_stand_in(tmp_path, cases, unit))
    drawn, rates = judged.figures(nadir)["nadir"], judged.figures(violations)["violation-rates"]
    assert list(drawn.data["worst_hz"]) == pytest.approx(worst_hz)
    assert "lenient" in [text.get_text() for text in drawn.figure.axes[0].texts]
    assert list(rates.data.filter(like="_rate").columns) == ["lenient_violation_rate"]
    assert "lenient (Their model)" in drawn.caption and "lenient (Their model)" in rates.caption
    assert not judged.figures(trade_off)


def test_a_sweep_draws_no_violation_that_is_overruled(tmp_path):
    cases = [
        case(wind=n, instance=f"i{n}", nadirs_hz=2, lenient_violation_rate=0) for n in (1, 2, 3)
    ]
    judged = Judged(with_stand_in(tmp_path, cases, set_keys=["wind"]))
    assert list(judged.figures(sweeps)) == ["cost-over-wind"]


def test_named_and_unnamed_cases_share_one_column_and_the_answer_uses_the_names(tmp_path):
    cases = [case("a", 1), case("b:n=2", 2, nadirs_hz=1), case("c", 3, nadirs_hz=1)]
    names = {"Proposed": {"frequency": "a"}, "Rival": {"frequency": "c"}}
    judged = Judged(folder_of(tmp_path, cases, names=names))
    tables = summary_table(judged.results, judged.comparison)
    for table in (*tables, *case_tables.build(judged.results, judged.comparison)):
        assert list(table.shown["Case"]) == ["Proposed", "b (n 2)", "Rival"]
        assert "Frequency constraint" not in table.shown
    (row,) = family_rows(judged.results, judged.comparison)
    assert judged.cheapest() == "Proposed" and row["Fastest"].startswith("Proposed")
    assert "Rival (nadir" in row["Unsafe"] and judged.said.startswith("`Proposed`")


@pytest.mark.parametrize("seed", range(12))
def test_the_sentence_the_tables_and_enumeration_name_one_winner(seed, tmp_path):
    random, cases, fates = np.random.default_rng(seed), [], {}
    for name, (day, where) in itertools.product("abc", enumerate([{}, DAY_2])):
        fate = random.choice(["safe", "unsafe", "infeasible"], p=[0.65, 0.15, 0.2])
        fates[name, day] = fate, (cost := float(random.integers(100, 10_000)))
        solved = case(name, cost, nadirs_hz=1 if fate == "unsafe" else 0.5, **where)
        cases.append(failed(name, fate, **where) if fate == "infeasible" else solved)
    days = {n: {d for d in (0, 1) if fates[n, d][0] != "infeasible"} for n in "abc"}
    safe = [n for n in "abc" if days[n] and all(fates[n, d][0] == "safe" for d in days[n])]
    needed = set().union(*(days[n] for n in safe))
    rivals = [n for n in safe if days[n] == needed]
    winner = min(rivals, key=lambda n: sum(fates[n, d][1] for d in needed), default=None)
    if winner and any(own and not own & needed for own in days.values()):
        winner = None
    judged = Judged(folder_of(tmp_path, cases))
    standings = judged.comparison.standings
    assert list(standings.loc[standings["is_cheapest"], "group"]) == [winner] * bool(winner)
    assert judged.said.startswith(f"`{winner}` is the") == bool(winner)
    assert judged.cheapest().startswith(winner or ("no formulation", "not comparable"))


def test_two_that_fail_on_the_same_day_still_have_a_winner(tmp_path):
    cases = [case("a", 2), case("b", 1), *(failed(name, "infeasible", **DAY_2) for name in "ab")]
    cases += [case("c", nadirs_hz=1), case("c", nadirs_hz=1, **DAY_2)]
    judged = Judged(folder_of(tmp_path, cases))
    assert judged.said.startswith("`b` is the cheapest")
    assert judged.cheapest() == "b (where it has a schedule)"
