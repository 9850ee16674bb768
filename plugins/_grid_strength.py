"""What the families that depend on grid strength share."""

from collections.abc import Iterable
from itertools import combinations
from typing import Any

from bench_core.physics.grid import Grid
from bench_core.plugin import Farm, Node, NotApplicable, System

_last_grid: list[tuple[System, Grid]] = []


def grid_of(system: System) -> Grid:
    """With the fault buses kept. Reducing the network is too slow to repeat at every node."""
    if not _last_grid or _last_grid[0][0] is not system:
        _last_grid[:] = [(system, Grid.of(system, system.fault.buses if system.fault else ()))]
    return _last_grid[0][1]


def source_shunts(node: Node, farm_shunts: Iterable[Any] | None = None) -> list[Any]:
    """The susceptance at each of the grid's buses. By default, farms add their forming parts'."""
    grid = grid_of(node.system)
    if farm_shunts is None:
        capacities = zip(forming_capacity(node), grid.farm_shunt_per_mw.tolist(), strict=True)
        farm_shunts = (capacity * per_mw for capacity, per_mw in capacities)
    shunts: list[Any] = [0.0] * len(grid.buses)
    for at, on, shunt in zip(grid.unit_position, node.on.values(), grid.unit_shunt, strict=True):
        shunts[at] += float(shunt) * on
    for at, shunt in zip(grid.farm_position, farm_shunts, strict=True):
        shunts[at] += shunt
    return shunts


def following_farms(system: System) -> list[tuple[int, Farm]]:
    """The farms that can follow the grid, each with its place among all farms."""
    farms = [(index, farm) for index, farm in enumerate(system.farms) if farm.can_follow]
    if not farms:
        raise NotApplicable("no farm follows the grid")
    return farms


def forming_capacity(node: Node) -> list[Any]:
    """Grid-forming MW online, by farm."""
    return [node.gfm_share[f.name] * node.online_mw[f.name] for f in node.system.farms]


def following_output(node: Node, farm: Farm) -> Any:
    """At least the most that the farm's grid-following part can be carrying.

    A schedule does not divide a farm's output between its parts, so that is the lesser of the
    output and the part's available power. A binary picks which.
    """
    if farm.is_synchronous:
        return 0.0
    p, share = node.p[farm.name], node.gfm_share[farm.name]
    least_share, most_share = node.bounds(share)
    if most_share == 0:
        return p
    available = node.available_mw[farm.name]
    if least_share == 1 or available == 0:
        return 0.0
    key = f"following_output.{farm.name}"
    if key not in node.shared:
        output, by_share = node.var(0, available), node.binary()
        node.add(output >= p - node.bounds(p)[1] * by_share)
        node.add(output >= (by_share - share) * available)
        node.shared[key] = output
    return node.shared[key]


def both_on(node: Node) -> dict[tuple[int, int], Any]:
    """For each pair of units, by position, the product of their statuses."""
    if "both_on" not in node.shared:
        pairs = combinations(enumerate(node.on.values()), 2)
        node.shared["both_on"] = {(i, j): node.product(a, b) for (i, a), (j, b) in pairs}
    return dict(node.shared["both_on"])


def differences(node: Node, on: Any) -> Any:
    """How many units' statuses differ from `on`: 0 for that commitment, at least 1 for others."""
    return sum(1 - x if was_on else x for x, was_on in zip(node.on.values(), on, strict=True))
