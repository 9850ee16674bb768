from itertools import product

import numpy as np
import pytest

from bench_core.base.errors import InputError
from bench_core.formats.folder import read_system_folder
from bench_core.overrides.applying import apply_overrides
from bench_core.physics.grid import Grid
from bench_systems import stabench_systems

KEY = "interaction.23-24"


@pytest.fixture(scope="module")
def system():
    return read_system_folder(stabench_systems()["ieee30-voltage"])


def own_and_factor(system):
    z = Grid.of(system).farm_impedance(np.ones(len(system.units)), [50, 0, 0])[1:, 1:]
    return np.diag(z), np.mean(z[0, 1] / np.diag(z))


@pytest.mark.parametrize(
    ("factor", "others"), list(product([0.4, 0.6, 0.85], [{}, {"condenser_mva.22": 20}]))
)
def test_the_factor_is_met_at_the_same_strength(system, factor, others):
    own, found = own_and_factor(apply_overrides(system, {KEY: factor} | others))
    assert found == pytest.approx(factor, abs=1e-4)
    assert own == pytest.approx(own_and_factor(apply_overrides(system, others))[0], rel=1e-4)


def test_only_reactances_at_the_two_buses_change(system):
    changed = apply_overrides(system, {"interaction.24-23": 0.5})
    moved = {
        (old.from_bus, old.to_bus, field)
        for old, new in zip(system.branches, changed.branches, strict=True)
        for field, value in old
        if getattr(new, field) != value
    }
    assert moved == {(*ends, "reactance_pu") for ends in [(15, 23), (22, 24), (23, 24), (24, 25)]}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"interaction": 0.5}, "BUS-BUS=FACTOR"),
        ({"interaction.23": 0.5}, "BUS-BUS=FACTOR"),
        ({KEY: 1}, "between 0 and 1"),
        ({KEY: "much"}, "finite number"),
        ({"interactoin": 0.5}, "Did you mean 'interaction'"),
        ({"interaction.23-23": 0.5}, "needs a branch between"),
        ({"interaction.23-99": 0.5}, "needs a branch between"),
        ({"interaction.25-26": 0.5}, "another at each"),
        ({KEY: 0.3}, "cannot give 0.3 at the same strength.*present 0.67"),
        ({KEY: 0.5, "units.G1.bus": 99}, "at buses of the network"),
        ({KEY: 0.5, "branches.1-2.to_bus": 99}, "at buses of the network"),
        ({KEY: 0.5, "units.G1.reactance_pu": "none"}, "'G1' has no reactance_pu"),
        ({KEY: 0.5, "branches.1-2.reactance_pu": 0}, "reactance_pu is 0"),
    ],
)
def test_faults(system, settings, message):
    with pytest.raises(InputError, match=f"--set.*{message}"):
        apply_overrides(system, settings)
