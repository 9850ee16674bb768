import numpy as np
import pytest

from bench_core.physics.fault import Faults
from bench_core.physics.impedance import laplacian
from helpers.generated import meshed_system


def machines_only(system, on):
    """The whole network's impedance matrix, with no inverter in it."""
    ends = [
        [getattr(b, f) for b in system.branches] for f in ("from_bus", "to_bus", "reactance_pu")
    ]
    matrix = laplacian(len(system.buses), *ends)
    for unit, is_on in zip(system.units, on, strict=True):
        matrix[unit.bus, unit.bus] += is_on * unit.p_max_mw / 100 / unit.reactance_pu
    return np.linalg.inv(matrix)


@pytest.mark.parametrize("seed", range(8))
def test_one_inverter_gives_the_papers_formulas(seed):
    system = meshed_system(seed, 4, farms=1)
    farm = system.farms[0].model_copy(update={"fault_current_limit_pu": None})
    on, online_mw = [1, 0, 1, seed % 2], 50.0 * (seed + 1)
    currents, drops = Faults.of(system.model_copy(update={"farms": (farm,)})).solve(on, [online_mw])
    z, c, d = machines_only(system, on), farm.bus, farm.fault_droop_pu * online_mw / 100
    for index, f in enumerate(system.fault.buses):
        assert currents[0, index] == pytest.approx(
            1 / (z[f, f] - z[f, c] ** 2 / (1 / d + z[c, c]))
        )  # (19)
        assert drops[0, index, 0] == pytest.approx(
            z[f, c] / (z[f, f] * (1 + d * z[c, c]) - d * z[f, c] ** 2)
        )  # (20)


@pytest.mark.parametrize("seed", range(8))
def test_saturation_agrees_with_a_damped_iteration(seed):
    system, on, capacity = meshed_system(seed, 4), [1, 1, 0, 1], np.array([1.0, 2.0, 0.5])
    faults, z = Faults.of(system), machines_only(system, on)
    currents, drops = faults.solve(on, 100 * capacity)
    at, any_saturated = [farm.bus for farm in system.farms], False
    for index, f in enumerate(system.fault.buses):
        injected = np.zeros(3)
        for _ in range(3000):
            fault_current = (1 + z[f, at] @ injected) / z[f, f]  # (14)
            drop = z[at, f] * fault_current - z[np.ix_(at, at)] @ injected
            wanted = np.minimum(faults.droop_pu * drop, faults.current_limit_pu)  # (21)
            injected += 0.1 * (capacity * wanted - injected)
        any_saturated |= (wanted == faults.current_limit_pu).any()
        assert currents[0, index] == pytest.approx(fault_current)
        assert drops[0, index] == pytest.approx(drop)
    assert any_saturated or seed > 0
