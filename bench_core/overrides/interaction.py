"""Moving two buses electrically closer or further apart, while each keeps its own strength."""

import numpy as np
from numpy.typing import NDArray

from ..system.description import System
from ..system.network import without_empty_islands
from ..validation.usability import strength_obstacle

INTERACTION = "interaction"
_MOST_SCALING = 100.0
_TOLERANCE = 1e-7


def with_interaction(system: System, one: int, other: int, factor: float) -> System:
    """A copy in which the mean of `Z_12 / Z_11` and `Z_12 / Z_22` is `factor`.

    That is Chu and Teng, Voltage Stability Constrained UC, (31), at equal outputs. Three scales
    meet it and keep `Z_11` and `Z_22`: one for the reactance between the buses, and one for the
    other branches of each. `Z` is that with every voltage source online.
    """
    from scipy.optimize import least_squares

    system = without_empty_islands(system)
    ends = [{branch.from_bus, branch.to_bus} & {one, other} for branch in system.branches]
    groups = np.array([[e == group for e in ends] for group in ({one, other}, {one}, {other})])
    if one == other or not groups.any(axis=1).all():
        raise ValueError("needs a branch between the two buses, and another at each of them")
    named = {bus for branch in system.branches for bus in (branch.from_bus, branch.to_bus)}
    if not named.union(item.bus for item in system.equipment) <= {b.number for b in system.buses}:
        raise ValueError("needs every branch and all equipment to be at buses of the network")
    if reason := strength_obstacle(system):
        raise ValueError(reason)
    reactances = np.array([branch.reactance_pu for branch in system.branches])
    own = np.diag(_impedance(system, reactances, (one, other)))

    def scaled(logs: NDArray[np.float64]) -> NDArray[np.float64]:
        return reactances * np.exp(logs @ groups)

    def errors(logs: NDArray[np.float64]) -> list[float]:
        z = _impedance(system, scaled(logs), (one, other))
        return [*(np.diag(z) / own - 1), np.mean(z[0, 1] / np.diag(z)) - factor]

    most = np.log(_MOST_SCALING)
    found = least_squares(errors, np.zeros(3), bounds=(-most, most), gtol=1e-14)
    if np.abs(found.fun).max() > _TOLERANCE:
        present = errors(np.zeros(3))[-1] + factor
        raise ValueError(
            f"the branches at these buses cannot give {factor:g} at the same strength; "
            f"try a value nearer to the present {present:.2f}"
        )
    # Rounded, so that the system's digest does not depend on the last bits of a search.
    branches = tuple(
        branch.model_copy(update={"reactance_pu": float(f"{reactance:.5g}")}) if end else branch
        for branch, end, reactance in zip(system.branches, ends, scaled(found.x), strict=True)
    )
    return system.model_copy(update={"branches": branches})


def _impedance(
    system: System, reactances: NDArray[np.float64], buses: tuple[int, int]
) -> NDArray[np.float64]:
    from scipy.sparse import coo_array, diags_array
    from scipy.sparse.linalg import spsolve

    row: dict[int | None, int] = {bus.number: index for index, bus in enumerate(system.buses)}
    machines = [*system.units, *filter(None, (farm.machine for farm in system.farms))]
    sources = [(unit.bus, unit.base_mva, unit.reactance_pu) for unit in machines]
    sources += [(f.bus, f.rating_mw, f.reactance_pu) for f in system.farms if f.control == "gfm"]
    shunts = np.zeros(len(row))
    for bus, rating_mva, reactance_pu in sources:
        shunts[row[bus]] += rating_mva / system.base_mva / (reactance_pu or np.inf)
    if not shunts.any():
        raise ValueError("the system has no machine or grid-forming farm to give it strength")
    ends = [row[bus] for branch in system.branches for bus in (branch.from_bus, branch.to_bus)]
    incidence = coo_array(
        (np.tile([1.0, -1.0], len(reactances)), (np.arange(len(ends)) // 2, ends)),
        shape=(len(reactances), len(row)),
    )
    matrix = incidence.T @ diags_array(1 / reactances) @ incidence + diags_array(shunts)
    at = [row[bus] for bus in buses]
    injections = np.zeros((len(row), 2))
    injections[at, [0, 1]] = 1
    return np.asarray(spsolve(matrix.tocsc(), injections))[at]
