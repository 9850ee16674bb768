"""The voltage study's experiments vary what they say, and nothing else."""

from itertools import product

import numpy as np
import pytest

from bench_core.physics.grid import Grid
from bench_core.study.definition import read_study
from bench_core.study.plan import plan_study
from helpers.solving import registry, run


@pytest.fixture(scope="module")
def cases():
    plan = plan_study(registry(), read_study(registry().studies["voltage-stability"]))
    return {one["name"]: [plan.cases[name] for name in one["cases"]] for one in plan.experiments}


def own_and_factor(system, on, forming_mw):
    z = Grid.of(system).farm_impedance(on, [forming_mw, 0, 0])[:, 1:, 1:]
    own = np.diagonal(z, axis1=1, axis2=2)
    return own, (z[:, 0, 1, None] / own).mean(axis=1)


@pytest.mark.parametrize("forming_mw", [0, 50])
def test_the_interaction_is_swept_at_constant_strength(cases, forming_mw):
    on = np.array([c for c in product([0, 1], repeat=6) if c[0]])  # G1 is the cheapest unit.
    original, _ = own_and_factor(cases["fits"][0].system, on, forming_mw)
    systems = {case.overrides["interaction.23-24"]: case.system for case in cases["interaction"]}
    swept = [own_and_factor(systems[factor], on, forming_mw) for factor in sorted(systems)]
    own, factors = (np.array(part) for part in zip(*swept, strict=True))
    assert np.abs(own / original - 1).max() < 0.045
    assert np.abs((1 / own).mean(axis=2) / (1 / original).mean(axis=1) - 1).max() < 0.025
    assert factors[:, -1] == pytest.approx(sorted(systems), abs=0.01)
    assert (np.diff(factors, axis=0) > 0.1).all()


def test_no_farm_gives_inertia_in_the_experiment_without_it(cases):
    def farms_inertia(case):
        families = case.choices | {"network": "copper"}
        solved = run("ieee30-voltage", hours=2, set=case.overrides, **families)
        return solved.by_unit("inertia_mws_per_hz")[["W1", "W2", "W3"]].max()

    assert (farms_inertia(cases["no-inertia"][-1]) == 0).all()
    assert (farms_inertia(cases["inertia"][-1]) > 0).all()
