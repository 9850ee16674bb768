"""A case that is short of its gap tries its rivals' commitments. No test here waits for a clock."""

import time
from pathlib import Path

import pandas as pd
import pytest

from bench_core import api
from bench_core.comparison import compare
from bench_core.results import Answer
from bench_core.runner import borrowing
from bench_core.runner.workers import supervisor
from bench_core.study.task import Held
from helpers.command_line import stabench
from helpers.weights import write_system

pytestmark = pytest.mark.real_workers

PLUGIN = Path(__file__).parents[1] / "helpers" / "poor_search_plugin.py"
UNITS = "name,p_min_mw,p_max_mw,marginal_cost_per_mwh\ncheap,5,100,10\ndear,10,100,30\n"
UNITS += "worst,20,100,50\n"
# Two hours of 50 MW, with each unit that is on at its minimum and the rest from the cheap one.
ALONE, WITH_DEAR, ALL_ON = 2 * 500, 2 * (400 + 300), 2 * (200 + 300 + 1000)
TIGHT, TIGHT_COST = "at:mw=20", 2 * (300 + 600)
LATE = "at:ends=time-limit"
TIMED = ["prepare_s", "build_s", "solve_s", "audit_s", "peak_memory_mb", "concurrent_jobs"]


class Runs:
    def __init__(self, folder):
        self.system, self.out = write_system(folder / "system"), folder / "out"
        (self.system / "units.csv").write_text(UNITS)
        self.tasks = []

    def __call__(self, *floors, **options):
        self.tasks.clear()
        options |= {"vary": {"floor": floors}, "plugins": [PLUGIN], "report": False}
        return api.run(self.system, self.out, hours=2, **options).to_dict("records")

    def cost_in_earnings(self, row):
        return self.results.case_table(row["case"], "earnings").groupby("unit")["cost"].max().sum()

    @property
    def trials(self):
        return [task for task in self.tasks if isinstance(task.piece, Held)]

    @property
    def results(self):
        return api.load_results([self.out])


@pytest.fixture
def run(tmp_path, monkeypatch):
    runs, usual = Runs(tmp_path), supervisor.Worker.run

    def counted(self, task, *rest):
        runs.tasks.append(task)
        return usual(self, task, *rest)

    monkeypatch.setattr(supervisor.Worker, "run", counted)
    return runs


def same(one, other, columns):
    return pd.Series(one).reindex(columns).equals(pd.Series(other).reindex(columns))


def test_a_looser_formulation_is_not_left_the_dearer_one(run):
    (alone,) = run(LATE, prices=True, relaxation=True)
    assert alone["cost"] == pytest.approx(ALL_ON) and "rivals_s" not in alone

    loose, tight = run(LATE, TIGHT, prices=True, relaxation=True)
    assert (loose["cost"], tight["cost"]) == pytest.approx((WITH_DEAR, TIGHT_COST))
    assert (loose["status"], loose["bound"]) == ("time-limit", 900)
    assert loose["gap"] == pytest.approx(1 - 900 / WITH_DEAR)
    assert loose["relaxation_gap"] == pytest.approx(1 - ALONE / WITH_DEAR, abs=1e-5)
    assert (loose["commitment_from"], loose["rivals_tried"]) == (tight["case"], 1)
    assert (loose["timed_cost"], loose["timed_gap"]) == (alone["cost"], alone["gap"])
    assert same(loose, alone, TIMED) and loose["rivals_s"] > 0 and pd.isna(tight["rivals_s"])
    units = run.results.case_table(loose["case"], "units")
    assert units["p_mw"].tolist() == pytest.approx([40, 10, 0] * 2, abs=1e-6)
    assert loose["schedule_violation_rate"] == 0
    assert run.cost_in_earnings(loose) == pytest.approx(WITH_DEAR)
    (comparison,) = compare(run.results)
    assert comparison.table["baseline"].tolist() == comparison.has_borrowed.tolist() == [1, 0]
    assert LATE in Answer(run.results, comparison).caveats()[-1]


@pytest.mark.parametrize("strategy", ["patterns", "direct", "dive"])
def test_the_status_never_credits_the_timed_solve(run, strategy):
    endings = ["time-limit", "empty", "feasible", "undecided"]
    *rows, best = run(*(f"at:ends={end}:bound={ALONE}" for end in endings), "at", strategy=strategy)
    assert [row["status"] for row in rows] == ["time-limit", "time-limit", "feasible", "feasible"]
    assert [row["timed_status"] for row in rows] == [*["time-limit"] * 2, *endings[2:]]
    assert [pd.isna(row["timed_cost"]) for row in rows] == [False, True, False, True]
    assert all(row["cost"] == pytest.approx(best["cost"]) and row["gap"] < 1e-6 for row in rows)
    assert len(run.trials) == 4


def test_cheaper_commitments_are_tried_cheapest_first_and_once(run):
    """The cheapest leaves the dear unit off, and so does not fit. The next two are equal."""
    floors = ["at:mw=25:ends=time-limit", TIGHT, "at:mw=15", "at", "at:mw=50:fee=500"]
    first = run(*floors, time_limit=40, repeat=2)
    assert [sum(task.piece.statuses.values()) for task in run.trials] == [2, 4]
    assert 20 == run.trials[0].time_limit_s < run.trials[1].time_limit_s <= 40
    assert (first[0]["commitment_from"], first[0]["repeats"]) == (first[2]["case"], 2)
    assert first[0]["cost"] == pytest.approx(2 * (250 + 750))
    again = run(*floors, time_limit=40, repeat=2)
    assert not run.tasks and pd.DataFrame(again).equals(pd.DataFrame(first))


def test_a_later_rival_is_tried_and_recompute_starts_afresh(run):
    before, _ = run(LATE, TIGHT)
    after, _, best = run(LATE, TIGHT, "at:fee=10")
    assert len(run.trials) == 1 and after["cost"] == pytest.approx(ALONE)
    assert (after["commitment_from"], after["rivals_tried"]) == (best["case"], 2)
    assert same(after, before, [*TIMED, "timed_cost", "timed_gap", "timed_status"])
    assert after["rivals_s"] > before["rivals_s"] and after["message"].count("it stopped") == 1
    afresh, _ = run(LATE, TIGHT, recompute=True)
    assert (afresh["cost"], afresh["rivals_tried"]) == (before["cost"], 1)


def test_a_rival_that_became_cheaper_is_tried_too(run):
    """At first, only the case with a fee is dearer than the one that has the good commitment."""
    rows = run(LATE, "at:fee=100:ends=time-limit", "at:fee=1100", jobs=2)
    assert [row["cost"] for row in rows] == pytest.approx([ALONE, ALONE + 200, ALONE + 2200])


@pytest.mark.parametrize("floor", ["at:mw=20:ends=time-limit", "at:barred=cheap:ends=empty"])
def test_a_commitment_that_does_not_fit_changes_nothing(run, floor):
    (alone,) = run(floor)
    row, _ = run(floor, "at")
    assert same(row, alone, list(alone)) and row["rivals_tried"] == 1
    assert "commitment_from" not in row
    run(floor, "at")
    assert not run.tasks


def test_a_bound_that_the_new_schedule_disproves_is_withdrawn(run):
    row, _ = run("at:ends=time-limit:bound=2000", TIGHT)
    assert row["cost"] == pytest.approx(WITH_DEAR) and pd.isna(row["bound"])


def test_other_instances_and_rolling_cases_are_no_rivals(run):
    rows = run(LATE, set_={"units.worst.p_min_mw": [20, 0]})
    assert rows[0]["cost"] > rows[1]["cost"] and not run.trials
    rows = run(LATE, TIGHT, rolling=True, look_ahead=1)
    assert rows[0]["cost"] > rows[1]["cost"] and not run.trials


@pytest.mark.parametrize("step", ["solve_held", "extract_schedule"])
def test_a_crash_leaves_the_timed_result_and_is_tried_again(run, monkeypatch, step):
    (alone,) = run(LATE)
    run(TIGHT)
    with monkeypatch.context() as patch, pytest.warns(UserWarning, match="SIGKILL"):
        patch.setenv("STABENCH_TEST_CRASH", step)
        row, _ = run(LATE, TIGHT)
    assert same(row, alone, list(alone)) and len(run.trials) == 1
    assert run(LATE, TIGHT)[0]["cost"] == pytest.approx(WITH_DEAR)


def test_a_trial_that_is_killed_leaves_its_schedule(run, monkeypatch):
    run(LATE)
    run(TIGHT)
    monkeypatch.setenv("STABENCH_TEST_HANG", "1")
    watch = supervisor.Worker._watch

    def until_it_has_a_schedule(self, future, task, scratch, supervision):
        while not future.done():
            if scratch.phase == "solve" and scratch.best[0]:
                return supervisor._Fault("solve", "it overran", is_overrun=True)
            time.sleep(0.02)
        return watch(self, future, task, scratch, supervision)

    monkeypatch.setattr(supervisor.Worker, "_watch", until_it_has_a_schedule)
    row, _ = run(LATE, TIGHT)
    assert row["cost"] < ALL_ON and (row["bound"], row["schedule_violation_rate"]) == (900, 0)


def test_prices_that_crash_are_made_later_for_the_new_schedule(run, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("STABENCH_TEST_CRASH", "find_prices")
        before, _ = run(LATE, TIGHT, prices=True)
    after, _ = run(LATE, TIGHT, prices=True)
    assert before["unfinished"] == "prices" and "unfinished" not in after and not run.trials
    assert same(after, before, ["cost", "bound", "solve_s", "commitment_from", "timed_cost"])
    assert run.cost_in_earnings(after) == pytest.approx(WITH_DEAR)


def test_ctrl_c_keeps_the_timed_results_and_the_command_goes_on(run, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(borrowing.Borrowing, "_adopted", interrupt)
        run(LATE, TIGHT)
    assert run.results.table["cost"].tolist() == pytest.approx([ALL_ON, TIGHT_COST])
    command = ["run", run.system, "--hours", 2, "--plugin", PLUGIN, "--out", run.out]
    run.tasks.clear()
    shown = stabench(*command, "--no-report", "--vary", f"floor={LATE},{TIGHT}")
    assert shown.status == 0 and all(task.piece or task.found for task in run.tasks)
    assert f"{WITH_DEAR:,.1f}" in shown.out and f"{ALL_ON:,.1f}" in shown.out
