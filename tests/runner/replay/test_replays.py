"""`--simulate` and `stabench simulate`, from the command to the report."""

import json
import shutil
from pathlib import Path
from unittest.mock import patch

import pandas as pd
import pytest

from bench_core import api
from bench_core.results import compare
from bench_core.runner.replay import campaign
from bench_core.runner.workers import executors, supervisor
from bench_core.runner.workers.launch import launch
from bench_core.study.task import Call
from helpers.command_line import refusal, stabench
from helpers.weights import write_system

RUN = {"hours": 2, "vary": {"frequency": ["exact", "exact:loss_margin=0.3"]}, "report": False}
PLAIN = {"frequency": "none", "gfm": "none"}
RELEASED = Path(__file__).parents[2] / "released" / "version-1"


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    api.run("ieee30-gfm", folder, **RUN)
    return folder


@pytest.fixture(scope="module")
def replayed(solved, tmp_path_factory):
    folder = shutil.copytree(solved, tmp_path_factory.mktemp("replayed") / "out")
    ran = stabench("simulate", folder)
    assert ran.status == 0, ran.err
    return folder, ran


@pytest.fixture
def copy(solved, tmp_path):
    return shutil.copytree(solved, tmp_path / "out")


@pytest.fixture
def one_hour(tmp_path):
    api.run("ieee30-gfm", tmp_path / "hour", hours=1, with_={"frequency": "exact"}, report=False)
    return tmp_path / "hour"


@pytest.fixture
def calls(monkeypatch):
    """Replays run in this process, and are listed. One that is `None` in `script` is Ctrl-C."""

    class Calls(list):
        script = ()

    seen, run = Calls(), executors.Worker.run

    def here(worker, task, supervision):
        if not isinstance(task, Call):
            return run(worker, task, supervision)
        seen.append((task.function.simulator, task.function.tree.nodes[0].name))
        if len(seen) > len(seen.script) or seen.script[len(seen) - 1] == "run":
            return executors.Outcome({}, carried=task.function())
        if seen.script[len(seen) - 1] is None:
            raise KeyboardInterrupt
        return executors.Outcome({"status": "error", "message": seen.script[len(seen) - 1]})

    monkeypatch.setattr(executors.Worker, "run", here)
    return seen


def simulate(folder, **options):
    return api.simulate(folder, **{"simulators": "hermess", "report": False} | options)


def test_simulated_criteria_join_the_algebraic_ones(solved, replayed):
    before, after = api.load_results([solved]), api.load_results([replayed[0]])
    pd.testing.assert_frame_equal(after.table[before.table.columns], before.table)
    assert list(after.table["nadir_violation_rate"]) == [0, 0]
    assert list(after.table["simulated_nadir_violation_rate"]) == [1, 0]
    assert list(after.table["small_signal_violation_rate"]) == [0, 0]
    for case in after.table["case"]:
        old, new = before.case_table(case, "audit"), after.case_table(case, "audit")
        pd.testing.assert_frame_equal(new[: len(old)], old)
        added = ["simulated_nadir"] * 2 + ["simulated_rocof"] * 2 + ["small_signal"] * 2
        assert list(new["criterion"][len(old) :]) == added
        audited = after.case_table(case, "simulated_events")["audited_nadir_hz"]
        assert list(audited) == pytest.approx(list(old.loc[old["criterion"] == "nadir", "value"]))


def test_the_terminal_and_the_report_show_them(replayed):
    folder, ran = replayed
    assert "simulated nadir limit" in ran.out and "in ANDES" in ran.out and "[8/8]" in ran.err
    for name in ("simulated-nadir", "simulated-course", "modes"):
        assert (folder / "report" / "figures" / f"run-{name}.pdf").is_file()
    assert "load scaled by" in (folder / "report" / "tables" / "run-adjustments.md").read_text()


def test_the_same_run_again_keeps_them_and_replays_nothing(replayed, tmp_path, calls):
    folder = shutil.copytree(replayed[0], tmp_path / "out")
    for options in ({}, {"simulate": True}, {"simulate_worst": 1}):
        table = api.run("ieee30-gfm", folder, **RUN, **options)
        pd.testing.assert_frame_equal(table, api.load_results([replayed[0]]).table)
    assert not calls


def test_a_stopped_replay_goes_on_from_the_next_node(replayed, copy, calls):
    calls.script = ("run", "run", "run", None)
    with pytest.raises(KeyboardInterrupt):
        simulate(copy)
    stopped = api.load_results([copy])
    assert list(stopped.table["small_signal_violation_rate"].notna()) == [True, False]
    assert "small_signal" not in compare(stopped)[0].criteria
    damping = simulate(copy)["small_signal_least_damping"]
    assert [node for _, node in calls] == ["0", "1", "0", "1", "1"]
    whole = api.load_results([replayed[0]]).table
    assert list(damping) == pytest.approx(list(whole["small_signal_least_damping"]))
    assert not list(copy.glob("steps/*"))


def test_a_dead_worker_is_no_verdict_and_is_tried_again(copy, calls):
    calls.script = ("the worker died",)
    first = simulate(copy).iloc[0]
    assert pd.isna(first["small_signal_violation_rate"])
    assert "died" in api.load_results([copy]).details(first["case"])["not_assessed"]["small_signal"]
    assert list(simulate(copy)["small_signal_violation_rate"]) == [0, 0] and len(calls) == 5


@pytest.mark.parametrize("in_report", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_case_with_no_verdict_is_not_clean_and_a_failure_is_never_hidden(copy, calls, in_report):
    calls.script = ("the worker died",)
    simulate(copy)
    assert list(compare(api.load_results([copy]))[0].table["clean"]) == [False, True]

    calls.script = (*calls.script, *["run"] * 5, None)
    with pytest.raises(KeyboardInterrupt):
        simulate(copy, simulators="andes")
    table = compare(api.load_results([copy]))[0].table
    assert list(table["violated"]) == [("simulated_nadir",), ()] and not table["clean"].any()
    if in_report:
        answer = (api.report(copy).parent / "tables" / "answer.md").read_text(encoding="utf-8")
        assert "| no formulation |" in answer


def test_a_lost_table_of_a_replay_is_made_again(replayed, tmp_path, calls):
    folder = shutil.copytree(replayed[0], tmp_path / "out")
    (path := next(folder.glob("cases/*/modes.csv"))).unlink()
    simulate(folder)
    assert path.is_file() and len(calls) == 2


@pytest.mark.parametrize("command", ["simulate", "report"])
def test_a_damaged_schedule_is_named(copy, command):
    path = next(copy.glob("cases/*/nodes.csv"))
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    assert path.parent.name in refusal(command, copy)


def test_a_system_with_no_frequency_table_has_modes(tmp_path, calls):
    options = {"hours": 1, "set_": {"frequency": "none", "units.G1.must_run": True}}
    (row,) = api.run("ieee30-gfm", simulate=True, with_=PLAIN, **options).to_dict("records")
    assert row["small_signal_assessed_share"] == 1 and pd.isna(row["simulated_nadir_worst_margin"])
    assert row["[frequency]"] == "none"


def test_a_node_that_runs_too_long_is_killed(one_hour, monkeypatch):
    monkeypatch.setattr(supervisor, "launch", launch)  # Only a real worker can be killed.
    with patch.object(campaign, "_NODE_TIME_LIMIT_S", 0.01):
        row = simulate(one_hour).iloc[0]
    reason = api.load_results([one_hour]).details(row["case"])["not_assessed"]["small_signal"]
    assert "time limit" in reason and row["small_signal_assessed_share"] == 0


def test_the_worst_node_is_that_of_the_audit(copy, calls):
    table, results = simulate(copy, worst=1), api.load_results([copy])
    for case, (_, node) in zip(table["case"], calls, strict=True):
        strength = results.case_table(case, "audit").query("criterion == 'gscr'").set_index("node")
        assert node == strength["value"].idxmin()
    assert list(table["small_signal_assessed_share"]) == [0.5, 0.5]


def test_another_tuning_replaces_the_verdict_and_is_named(one_hour, calls):
    simulate(one_hour)
    table = simulate(one_hour, set_={"least_damping_ratio": 0.9})
    assert list(table["small_signal_violation_rate"]) == [1]
    results, case = api.load_results([one_hour]), table["case"][0]
    assert (results.case_table(case, "audit")["criterion"] == "small_signal").sum() == 1
    notes = results.details(case)["simulation"]["hermess"]["notes"]
    assert notes == ["HERMESS ran with least_damping_ratio=0.9"]


@pytest.mark.parametrize(
    "options", [{"rolling": True, "look_ahead": 2}, {"quantiles": [0.2, 0.8]}], ids=str
)
def test_rolling_cases_and_trees_are_replayed(options, calls):
    table = api.run("ieee30-gfm", hours=2, simulate=True, simulators="hermess", **options)
    assert len(calls) == table["nodes"][0] and table["small_signal_assessed_share"][0] == 1


def test_the_switching_test_adds_figures_and_no_criterion(one_hour, calls):
    with patch("bench_core.simulation.time_domain.switching._STEP_S", 0.25):
        table = simulate(one_hour, simulators="switching", report=True)
    assert table["switching_half_over_full"].between(0.5, 1).all()
    assert not table.filter(like="switching_violation").size
    assert (one_hour / "report" / "figures" / "run-switching.pdf").is_file()
    assert (one_hour / "report" / "tables" / "run-jumps.tex").is_file()


def test_a_system_with_no_network_is_not_assessed(tmp_path, calls):
    write_system(system := tmp_path / "system")
    ran = stabench("run", system, "--hours", 1, "--simulate", "--out", tmp_path / "out")
    assert "HERMESS was not run, since the system has no network" in ran.out and not calls
    assert api.load_results([tmp_path / "out"]).table["simulated_nadir_violation_rate"].isna().all()


def test_a_system_that_moved_or_changed_is_not_guessed_at(tmp_path, calls):
    api.export("ieee30-gfm", tmp_path / "a")
    api.run(tmp_path / "a", folder := tmp_path / "out", hours=1, report=False)
    (tmp_path / "a").rename(tmp_path / "b")
    assert simulate(folder)["small_signal_violation_rate"][0] == 0
    shutil.rmtree(folder / "systems")
    assert "--system" in refusal("simulate", folder)
    assert "cannot find the system" in refusal("simulate", folder, "--system", "ieee39")
    assert simulate(folder, system=tmp_path / "b")["small_signal_violation_rate"][0] == 0


def test_a_folder_of_the_first_release_is_replayed_with_nothing_lost(tmp_path, monkeypatch, calls):
    monkeypatch.chdir(shutil.copytree(RELEASED, tmp_path / "copy"))
    before = api.load_results(["results"]).table
    after = simulate("results", worst=1)
    pd.testing.assert_frame_equal(after[before.columns], before)
    assert after.dropna(subset="cost")["small_signal_assessed_share"].notna().all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--simulator", "andez"), "andes"),
        (("--worst", 0), "at least 1"),
        (("--set", "loss_mw=10"), "can change only [dynamics] and [inverter_control]"),
        (("--set", "pll_gain=-1"), "pll_gain"),
        (("--set", "pll_gain=1", "--simulator", "andes"), "not used by andes"),
        (("--set", "step_bus=99"), "unknown bus 99"),
        (("--overlay", "x.toml"), "goes with --system"),
    ],
)
def test_bad_input_changes_nothing(solved, copy, arguments, cause):
    assert cause in refusal("simulate", copy, *arguments)
    assert (copy / "results.csv").read_bytes() == (solved / "results.csv").read_bytes()


def test_an_audit_that_was_saved_in_another_form_is_left_alone(copy):
    path = next(copy.glob("cases/*/audit.csv"))
    path.write_text(changed := path.read_text().replace(",", ";"))
    assert "audit.csv" in refusal("simulate", copy) and path.read_text() == changed


def test_a_plugins_criterion_is_not_overwritten(copy):
    path = next(copy.glob("cases/*/case.json"))
    details = json.loads(path.read_text(encoding="utf-8"))
    details["criteria"]["small_signal"] = {"unit": "", "summary": "Someone's own"}
    path.write_text(json.dumps(details))
    assert "a plugin's criterion is named 'small_signal'" in refusal("simulate", copy)


@pytest.mark.parametrize(
    "command",
    [
        ("run", "ieee30-gfm", "--simulate"),
        ("study", "nadir", "--simulate-worst", 1),
        ("simulate", "."),
    ],
)
def test_without_the_extra_one_message_says_how_to_install_it(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("bench_core.base.extras.find_spec", lambda name: None)
    assert 'pip install ".[simulate]"' in refusal(*command)
    assert not list(tmp_path.iterdir())


def test_without_the_extra_a_study_file_still_runs(tmp_path, monkeypatch):
    monkeypatch.setattr("bench_core.base.extras.find_spec", lambda name: None)
    (study := tmp_path / "study.toml").write_text(
        'format_version = 1\n[[experiment]]\nname = "a"\nsystem = "ieee30-gfm"\nhours = 1\n'
        'simulate = true\n[[finding]]\nclaim = "c"\nexperiment = "a"\nfigure = "value"\n'
        'measure = "simulated_nadir_violation_rate"\nat_most = 0\n'
    )
    with pytest.warns(UserWarning, match="Nothing is replayed"):
        api.study(study, tmp_path / "out", report=False)
    assert list(api.findings(tmp_path / "out")["verdict"]) == ["no result"]
