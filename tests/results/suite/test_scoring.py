"""A schedule that looks cheap by breaking a rule is caught, and ranks follow the bounds."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bench_core.extensions.registry import Registry
from bench_core.results.suite.board import Board
from bench_core.results.suite.records import Records, read_best_schedule, read_records
from bench_core.results.suite.scoring import Scorer, criteria_of, judged, replay_columns
from bench_core.study.group import find_group

TOTALS = ["inertia_mws_per_hz", "damping_mw_per_hz", "pfr_mw", "loss_mw"]


def best_of(name):
    """A scorer, a day, and its best schedule with no totals that an edit would contradict."""
    scorer = Scorer(find_group(registry := Registry(), name), registry)
    schedule = read_best_schedule(scorer, day := read_records(scorer.group).days[0])
    return scorer, day, replace(schedule, nodes=schedule.nodes.drop(columns=TOTALS))


def breaks(scorer, day, schedule):
    row = scorer.score(day, schedule) | {"entrant": "edited", "status": "feasible"}
    return judged(scorer.group, pd.DataFrame([row]))["breaks"][0]


@pytest.mark.parametrize(
    ("group", "unit", "cells", "criterion"),
    [
        ("nadir", "G1", {"p_mw": 0}, "schedule"),
        ("nadir", "G1", {"on": 0.6}, "schedule"),
        ("nadir", "G6", {"pfr_mw": 100}, "schedule"),
        ("nadir", "W1", {"damping_mw_per_hz": 10}, "schedule"),
        ("nadir", "W1", {"inertia_mws_per_hz": 500}, "headroom"),
        ("trips", "B1", {"damping_mw_per_hz": 0.1}, "group_rules"),
        ("trips", "B1", {"soc": 0.1}, "schedule"),
        ("governors", "B1", {"inertia_mws_per_hz": 10}, "group_rules"),
        ("microgrid", "B1", {"inertia_mws_per_hz": 0.1, "damping_mw_per_hz": 0.1}, "group_rules"),
        ("strength", "W1", {"gfm_share": 1.5}, "schedule"),
        ("voltage", "W2", {"q_mvar": 10}, "group_rules"),
        ("voltage", "W2", {"gfm_share": 1}, "schedule"),
    ],
)
def test_a_claim_beyond_the_equipment_or_the_group_is_unsafe(group, unit, cells, criterion):
    scorer, day, schedule = best_of(group)
    assert breaks(scorer, day, schedule) == ()
    schedule.units.loc[schedule.units["unit"] == unit, list(cells)] = list(cells.values())
    assert criterion in breaks(scorer, day, schedule)


@pytest.mark.parametrize("stated_share", [-9e-5, 0.0, 9e-5])
def test_load_that_is_not_met_is_paid_for_even_within_the_tolerance(stated_share):
    scorer, day, schedule = best_of("nadir")
    honest, nodes, units = scorer.score(day, schedule)["cost"], schedule.nodes, schedule.units
    # The wind is free, so only the shed load can move the cost.
    unmet_mw = (0 if stated_share < 0 else 9e-5) * nodes["load_mw"].to_numpy()
    units.loc[units["unit"] == "W1", "p_mw"] -= unmet_mw
    nodes["shed_mw"] = stated_share * nodes["load_mw"]
    assert breaks(scorer, day, schedule) == ()
    expected = honest + scorer.system.lost_load_cost_per_mwh * unmet_mw.sum()
    assert scorer.score(day, schedule)["cost"] == pytest.approx(expected, rel=1e-6)


def board(rows, group=None, unconstrained_cost=90_000.0):
    """One instance, on which safety costs 10,000 of 100,000. The group's gap is 10."""
    group = group or find_group(Registry(), "nadir")
    known = {"instance": "a", "hours": 1, "nodes": 1, "unconstrained_cost": unconstrained_cost}
    known |= {"best_cost": 100_000.0, "lower_bound": 98_000.0}
    usual = {"instance": "a", "status": "optimal", "unsafe_share": 0.0, "time_multiple": 1.0}
    usual |= {f"{name}_violation_rate": 0.0 for name in criteria_of(group)}
    records = Records(pd.DataFrame([known]), pd.DataFrame([usual | row for row in rows]))
    return Board(Scorer(group, Registry()), records).table().set_index("entrant")


def test_ranks_are_shared_only_with_the_cheapest_that_a_bound_reaches():
    figures = {
        "best": (100_000, 100_000),
        "within its gap": (100_004, 99_999),
        "proved dearer": (100_006, 100_005),
        "dearer still, with a weaker bound": (100_008, 99_999),
        "no bound": (100_009, np.nan),
        "a bound far beyond the gap": (101_000, 0),
    }
    rows = [{"entrant": name, "cost": c, "bound": b} for name, (c, b) in figures.items()]
    # Where safety costs little, the audit's tolerance explains none of these differences.
    ranks = board(rows, unconstrained_cost=99_900.0)["rank"]
    assert ranks.to_dict() == dict(zip(figures, [1, 1, 3, 3, 5, 6], strict=True))
    table = board(rows)
    assert list(table["rank"]) == [1, 1, 1, 1, 1, 6]
    last = table.iloc[-1][["overpayment_low", "overpayment", "overpayment_high"]]
    assert list(last) == pytest.approx([(1_000 - 10.1) / 10_000, 0.1, 3_000 / 8_000])


def replayed(name, rate, share):
    row = {"entrant": name, "cost": 100_000.0}
    for criterion in ("simulated_nadir", "simulated_rocof"):
        row |= {f"{criterion}_violation_rate": rate, f"{criterion}_assessed_share": share}
    return row


def test_a_replay_is_shown_and_decides_only_where_the_group_says_so():
    rows = [
        *(replayed("whole", 0.0, 1.0), replayed("part", 0.0, 0.5)),
        *(replayed("fails", 1.0, 0.5), replayed("never", np.nan, np.nan)),
    ]
    shown = board(rows).loc[["whole", "part", "fails", "never"]]
    assert list(shown["simulator_verdict"]) == ["passes", "passes", "fails", ""]
    assert set(shown["rank"]) == {1}

    group = find_group(Registry(), "nadir")
    parts = {"a": group.shared.model_copy(update={"judge_on": ("simulated_nadir",)})}
    decided = board(rows, replace(group, parts=parts)).loc[shown.index]
    assert list(decided["verdict"]) == ["safe", "incomplete", "unsafe", "incomplete"]
    assert decided["unsafe_share"]["fails"] == 0.5


def test_a_line_takes_the_replays_of_a_fuller_run_of_the_same_entrant():
    scorer = Scorer(find_group(registry := Registry(), "trips"), registry)
    ranked, replay = Board(scorer, read_records(scorer.group)), replay_columns(scorer.group)
    rows = ranked.lines["frequency=exact"]
    for share, rate, verdict in ((0.9, 1.0, "fails"), (0.5, 0.0, "fails"), (1.0, 0.0, "passes")):
        figures = {key: rate if key.endswith("_rate") else share for key in replay}
        ranked.add_replays(rows.assign(**figures))
        assert (
            ranked.table().set_index("entrant")["simulator_verdict"]["frequency=exact"] == verdict
        )
