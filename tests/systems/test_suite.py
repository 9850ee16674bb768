"""The bundled groups never change, and their records are true."""

import numpy as np
import pandas as pd
import pytest

from bench_core import api
from bench_core.extensions.registry import Registry
from bench_core.results.suite.records import group_digest, read_best_schedule, read_records
from bench_core.results.suite.scoring import Scorer, judged
from bench_core.runner.campaign import Observer
from bench_core.runner.commands import RunOptions
from bench_core.simulation.kinds import REPLAY_CRITERIA
from bench_core.study.group import SUITE_VERSION, find_group
from bench_core.suite.drawing import LEAST_COST_OF_SAFETY, draw_days
from bench_core.suite.remaking import built_in_entrants
from bench_core.suite.running import Workplace

DIGESTS = {
    "nadir": "g12cc6a86a0d2abf",
    "trips": "gfec4555d4414826",
    "governors": "g4435c1bd8247326",
    "microgrid": "g0547f425067911f",
    "strength": "g9690ef1636f87ba",
    "voltage": "g6c0bd194546499c",
    "fault": "g2dd50924deb13de",
    "large": "g3ed3b9545c123f1",
}
"""Of version 1: systems, days, trees, limits, fixed families, gaps and time limits."""


@pytest.fixture(scope="module", params=DIGESTS)
def scorer(request):
    group = find_group(registry := Registry(), request.param)
    if group.shared.system == "rts-gmlc":
        pytest.importorskip("dispatches_data.packages.rts_gmlc")
    return Scorer(group, registry)


def test_the_instances_are_those_of_version_1(scorer):
    records = read_records(scorer.group)
    described = pd.DataFrame(map(scorer.described, records.days))
    pd.testing.assert_frame_equal(
        described, records.instances[described.columns], check_dtype=False
    )
    assert SUITE_VERSION == 1
    assert group_digest(scorer.group, list(described["digest"])) == DIGESTS[scorer.group.name]
    assert (described["nodes"] > described["hours"]).sum() >= 2


def test_every_stored_schedule_is_safe_at_its_recorded_cost(scorer):
    records = read_records(scorer.group)
    rows = pd.DataFrame(scorer.score(day, read_best_schedule(scorer, day)) for day in records.days)
    rows = judged(scorer.group, rows.assign(entrant="best", status="feasible"))
    assert set(rows["breaks"]) == {()} and set().union(*rows["unproven"]) <= set(REPLAY_CRITERIA)
    np.testing.assert_allclose(rows["cost"], records.instances["best_cost"], rtol=1e-9)


def test_the_records_agree_with_each_other(scorer):
    group, records = scorer.group, read_records(scorer.group)
    known = records.instances.set_index("instance")
    assert (known["best_cost"] >= (1 + LEAST_COST_OF_SAFETY) * known["unconstrained_cost"]).all()
    assert known["unconstrained_cost"].sum() < known["lower_bound"].sum()
    assert (known["lower_bound"] <= known["best_cost"]).all()
    # Otherwise the score would be the solver's noise.
    cost_of_safety = (known["best_cost"] - known["unconstrained_cost"]).sum()
    assert group.shared.gap * known["best_cost"].sum() < 0.01 * cost_of_safety

    rows = judged(group, records.built_in.join(known, on="instance"))
    assert set(rows["entrant"]) == set(built_in_entrants(group, scorer.registry))
    assert (rows["cost"] >= (1 - 2e-6) * rows["best_cost"])[rows["safe"]].all()
    assert rows.loc[rows["entrant"] == group.reference, "safe"].all()
    free = rows[rows["entrant"] == group.unconstrained]
    assert (free["status"] == "optimal").all() and free["breaks"].map(len).all()


@pytest.mark.slow
def test_the_reference_still_gives_its_recorded_costs_on_nadir():
    ranking = api.suite("nadir", enter={"frequency": "exact"})
    assert ranking.loc[ranking["entered"], ["entrant", "rank"]].to_numpy().tolist() == [
        ["frequency=exact", 1]
    ]


@pytest.mark.slow
def test_the_seed_draws_the_recorded_days(scorer, tmp_path):
    if scorer.group.terms.only_when_named:
        pytest.skip("its solves take minutes each")
    place = Workplace(scorer.registry, tmp_path, RunOptions(), Observer())
    assert draw_days(scorer, scorer.group.terms.seed, place) == read_records(scorer.group).days
