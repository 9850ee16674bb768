"""Equipment too small to matter. Adding some must not change how the rest is approximated."""

from collections.abc import Iterable, Mapping
from itertools import accumulate

from bench_core.plugin import Battery, Farm, System, Unit

_NEGLIGIBLE_SHARE = 0.01


def negligible_among(sizes_mw: Mapping[str, float], beside_mw: float) -> set[str]:
    """The smallest ones, as long as their sum is negligible beside that figure and beside all."""
    most_mw = _NEGLIGIBLE_SHARE * min(beside_mw, sum(sizes_mw.values()))
    names = sorted(sizes_mw, key=sizes_mw.__getitem__)
    totals = accumulate(sizes_mw[name] for name in names)
    return {name for name, total in zip(names, totals, strict=True) if total < most_mw}


def sizes_of(items: Iterable[Unit | Farm | Battery]) -> dict[str, float]:
    return {item.name: _size_mw(item) for item in items}


def _size_mw(item: Unit | Farm | Battery) -> float:
    """A synchronous condenser has no output, and yet is not negligible."""
    if isinstance(item, Unit):
        return max(item.base_mva, item.p_max_mw, -item.p_min_mw)
    return item.rating_mw if isinstance(item, Farm) else item.power_mw


def negligible_sources(system: System) -> set[str]:
    """The units and farms that hardly bear on the strength of the grid."""
    sizes_mw = sizes_of(system.units) | sizes_of(system.farms)
    # Not beside the largest, since a user's "no limit" must not make all the rest negligible.
    ordered = sorted(sizes_mw.values())
    return negligible_among(sizes_mw, ordered[3 * (len(ordered) - 1) // 4] if ordered else 0.0)


def main_units(system: System) -> list[int]:
    negligible = negligible_sources(system)
    return [index for index, unit in enumerate(system.units) if unit.name not in negligible]


def main_farms(system: System, among: Iterable[int]) -> list[int]:
    negligible = negligible_sources(system)
    return [index for index in among if system.farms[index].name not in negligible]
