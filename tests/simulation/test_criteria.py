"""From made-up records to verdicts, with no simulator."""

import math

import pandas as pd
import pytest

from bench_core.simulation.kinds import KINDS
from helpers.solving import bundled, tree_of

SYSTEM = bundled("ieee30-gfm")  # Its limits are 0.8 Hz and 0.5 Hz/s.
TREE = tree_of([300] * 4, parents=[None, 0, 0, 0])  # Of 2 hours, the root has one.
GSCR = pd.DataFrame(
    {"node": list("0123"), "criterion": "gscr", "value": [1, 1, 3, 3], "limit": 2}
).assign(margin=lambda rows: rows["value"] / 2 - 1)
FAILED = {"failure": "no power flow"}


def event(nadir_hz, bus_rocof=0.2, name="trip"):
    return {
        "event": name,
        "audited_nadir_hz": 0.7,
        "nadir_hz": nadir_hz,
        "bus_nadir_hz": nadir_hz,
        "rocof_hz_per_s": 0.1,
        "bus_rocof_hz_per_s": bus_rocof,
        "rocof_bus": 7,
    }


def record(*events):
    course = {"event": "trip", "time_s": [0], "simulated_hz": [0], "audited_hz": [0]}
    return {"events": list(events), "course": course}


def judged(*records, simulator="andes"):
    found = KINDS[simulator].judge(SYSTEM, TREE, GSCR, dict(zip("0123", records, strict=False)))
    assert list(found.summary) == KINDS[simulator].columns
    return found


def test_rates_are_weighted_and_each_node_takes_its_worst_event():
    safe = record(event(0.6))
    found = judged(safe, record(event(0.6), event(1.0, 0.6, "other")), safe, safe)
    assert found.summary["simulated_nadir_violation_rate"] == pytest.approx(1 / 6)
    assert found.summary["simulated_nadir_worst_margin"] == pytest.approx(-0.25)
    assert found.summary["simulated_rocof_worst_margin"] == pytest.approx(-0.2)
    assert found.summary["simulated_nadir_excess_hz"] == pytest.approx(0.3)
    assert list(found.audit.loc[found.audit["margin"] < 0, "detail"]) == ["other", "other; bus 7"]


@pytest.mark.parametrize("failed", [FAILED, record(event(0.6), {"event": "other"} | FAILED)])
def test_a_failure_is_never_a_pass(failed):
    found = judged(failed, *[record(event(0.6))] * 3)
    assert math.isnan(found.summary["simulated_nadir_violation_rate"])
    assert found.summary["simulated_nadir_assessed_share"] == pytest.approx(0.5)
    assert found.not_assessed["simulated_nadir"] == "no verdict at 1 of 4 nodes: no power flow"
    assert found.audit["detail"][0] == "not assessed: no power flow"


def test_a_failure_hides_no_violation():
    found = judged(record(event(math.inf), {"event": "other"} | FAILED), FAILED, FAILED, FAILED)
    assert found.summary["simulated_nadir_violation_rate"] == pytest.approx(0.5)
    assert found.summary["simulated_nadir_worst_margin"] == -math.inf
    assert list(found.not_assessed) == ["simulated_rocof"]


@pytest.mark.parametrize("simulator", KINDS)
def test_with_every_node_failed_there_is_no_figure(simulator):
    found = judged(*[FAILED] * 4, simulator=simulator)
    assert all(math.isnan(x) or name.endswith("share") for name, x in found.summary.items())
    assert "4 of 4 nodes: no power flow" in found.notes[0]


def test_the_worst_few_are_said_to_be_few():
    found = judged(record(event(0.6)))
    assert found.summary["simulated_nadir_assessed_share"] == pytest.approx(0.5)
    assert found.notes == ["ANDES saw only the worst 1 of 4 nodes"]


def test_unstable_hours_are_counted_on_each_side_of_the_gscr_limit():
    modes = [
        {"damping_ratio": ratio, "frequency_hz": 5.0, "growth_per_s": -ratio}
        for ratio in (0.1, -0.1, -0.2, 0.1)
    ]
    summary = judged(*modes, simulator="hermess").summary
    assert summary["small_signal_violation_rate"] == pytest.approx(1 / 3)
    assert summary["small_signal_unstable_when_weak"] == pytest.approx(1 / 4)
    assert summary["small_signal_unstable_when_strong"] == pytest.approx(1 / 2)
    assert summary["small_signal_least_damping"] == -0.2
