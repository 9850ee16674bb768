from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import eigh

from bench_core.base.errors import NotApplicable
from bench_core.formats.folder import read_system_folder
from bench_core.physics.grid import Grid
from bench_core.physics.impedance import gscr, impedance, kron_reduce, laplacian
from bench_core.system.description import System
from bench_core.system.equipment import Branch, Bus, Farm, Unit

pytestmark = pytest.mark.filterwarnings("error")


def line_system(farm_buses=(30,), **changes):
    """A machine of 0.1 p.u. at bus 10, then 0.1 p.u. to bus 20 and 0.2 p.u. more to bus 30."""
    farm = {"rating_mw": 100, "profile": "wind", "control": "switchable", "reactance_pu": 0.4}
    fields = {
        "buses": [Bus(number=number) for number in (30, 10, 20)],
        "branches": [
            Branch(from_bus=10, to_bus=20, reactance_pu=0.2),
            Branch(from_bus=20, to_bus=10, reactance_pu=0.2),
            Branch(from_bus=20, to_bus=30, reactance_pu=0.2),
        ],
        "units": [Unit(name="G", bus=10, p_max_mw=100, rating_mva=250, reactance_pu=0.25)],
        "farms": [Farm(name=f"W{i}", bus=bus, **farm) for i, bus in enumerate(farm_buses)],
    }
    return System(name="line", **fields | changes)


def random_laplacian(rng, count):
    ends = [(bus, rng.integers(bus)) for bus in range(1, count) for _ in range(rng.integers(1, 3))]
    reactance = rng.uniform(0.02, 0.5, len(ends))
    incidence = np.array([np.eye(count)[a] - np.eye(count)[b] for a, b in ends])
    matrix = laplacian(count, *zip(*ends, strict=True), reactance)
    np.testing.assert_allclose(matrix, incidence.T @ np.diag(1 / reactance) @ incidence)
    return matrix


def test_gscr_is_the_least_eigenvalue_of_the_reduced_matrix():
    rng = np.random.default_rng(3)
    for _ in range(30):
        matrix = random_laplacian(rng, 9)
        shunts = rng.uniform(0, 8, 9) * (rng.random(9) < 0.4) + np.eye(9)[0]
        farms, weights = rng.permutation(9)[:4], rng.uniform(0.1, 3, 4) * [1, 1, 1, rng.integers(2)]
        full, keep = matrix + np.diag(shunts), farms[weights > 0]
        rest = np.setdiff1d(range(9), keep)
        coupling = full[np.ix_(keep, rest)]
        reduced = full[np.ix_(keep, keep)]
        reduced -= coupling @ np.linalg.inv(full[np.ix_(rest, rest)]) @ coupling.T
        np.testing.assert_allclose(kron_reduce(full, keep), reduced, atol=1e-10)
        least = eigh(reduced, np.diag(weights[weights > 0]), eigvals_only=True)[0]
        assert gscr(impedance(matrix, shunts, farms), weights) == pytest.approx(least, rel=1e-10)


def test_impedance_keeps_leading_axes_and_is_infinite_without_a_source():
    rng = np.random.default_rng(4)
    matrix, shunts, at = random_laplacian(rng, 150), rng.uniform(0, 1, (2, 100, 150)), [7, 2, 7]
    shunts[0, 3] = 0
    blocks = impedance(matrix, shunts, at)
    assert np.argwhere(np.isinf(blocks).all(axis=(2, 3))).tolist() == [[0, 3]]
    for case in ((0, 0), (0, 4), (1, 99)):
        expected = np.linalg.inv(matrix + np.diag(shunts[case]))[np.ix_(at, at)]
        np.testing.assert_allclose(blocks[case], expected)


@pytest.mark.parametrize(
    ("on", "gfm_mw", "gfl_mw", "expected"),
    [
        (1, 0, 100, 2.5),
        (1, 20, 80, (2.5 + 0.5) / 0.8),
        (0, 20, 80, 0.5 / 0.8),
        (0, 0, 100, 0),
        (0, 1e-15, 100, 0),
        (1, 100, 0, np.inf),
        (1, 100, -1e-12, np.inf),
        (0, 0, 0, np.inf),
        (1, np.nan, 100, np.nan),
        (1, 0, np.nan, np.nan),
    ],
)
def test_one_farm_has_its_short_circuit_ratio(on, gfm_mw, gfl_mw, expected):
    ratio = Grid.of(line_system()).gscr([on], [gfm_mw], [gfl_mw])
    assert ratio == pytest.approx(expected, nan_ok=True)


def test_farms_on_one_bus_act_as_one():
    assert Grid.of(line_system((30, 30))).gscr([1], [5, 15], [50, 30]) == pytest.approx(3.75)


def test_a_single_bus_needs_no_branch():
    grid = Grid.of(line_system((10,), buses=[Bus(number=10)], branches=[]))
    assert grid.gscr([[1], [0]], [0], [200]) == pytest.approx([5, 0])


def test_a_capacitive_path_is_not_taken_for_a_strong_one():
    assert gscr(np.diag([0.1, -0.2]), [1, 1]) == 0


def test_only_buses_with_equipment_remain_unless_asked_for():
    grid = Grid.of(line_system())
    assert grid.buses == (30, 10)
    assert (grid.unit_position.tolist(), grid.farm_position.tolist()) == ([1], [0])
    np.testing.assert_allclose(grid.laplacian, np.array([[1, -1], [-1, 1]]) / 0.3)
    np.testing.assert_allclose(grid.shunts([[1], [0]], [20]), [[0.5, 10], [0.5, 0]])
    assert Grid.of(line_system(), also_keep=[20]).buses == (30, 10, 20)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"buses": [], "branches": []}, "no network"),
        ({"farm_buses": [None]}, "'W0' is not at a bus"),
        ({"units": [Unit(name="G", bus=10, p_max_mw=1)]}, "'G' has no reactance_pu"),
        ({"branches": [Branch(from_bus=20, to_bus=30, reactance_pu=1)]}, "no branch joins bus 10"),
    ],
)
def test_a_system_without_a_grid_says_why(changes, reason):
    with pytest.raises(NotApplicable, match=reason):
        Grid.of(line_system(**changes))


def test_reference_values_of_the_30_bus_system():
    grid = Grid.of(read_system_folder(Path(__file__).parents[2] / "systems" / "ieee30-gfm"))
    on = np.array([[1] * 6, [1, 1, 0, 0, 0, 0], [1, 1, 0, 0, 0, 0]])
    shares, rating_mw = np.array([[0, 0, 0], [0, 0, 0], [0.5, 0.2, 0.2]]), np.array([300, 150, 150])
    ratios = grid.gscr(on, shares * rating_mw, (1 - shares) * rating_mw)
    assert ratios == pytest.approx([1.50324, 1.04365, 2.03508], abs=5e-6)
    z = grid.farm_impedance(on[0], np.zeros(3))
    assert 1 / np.diag(z)[1:] == pytest.approx([3.40744, 4.39908], abs=5e-6)
    interaction = np.mean([z[1, 2] / z[1, 1], z[2, 1] / z[2, 2]])
    assert interaction == pytest.approx(0.659, abs=5e-4)
