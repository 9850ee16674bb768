"""Sampled states of a system's machines and farms, and the same quantities at a node."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bench_core.fitting import sample
from bench_core.plugin import Node, System

from ._arrays import Floats
from ._grid_strength import following_output, forming_capacity
from ._negligible import main_farms, main_units

# Puts a tenth of the samples of each quantity on either end of its range, where optima lie.
OVERHANG = 0.125


@dataclass(frozen=True, eq=False)
class OperatingPoints:
    """Point by unit, or point by farm. Farms' figures are shares of their `rating_mw`."""

    system: System
    on: Floats
    share: Floats
    online: Floats
    following_output: Floats

    @classmethod
    def drawn(cls, system: System, count: int, seed: int) -> Self:
        farms, (on, (available, share, used)) = system.farms, _drawn(system, count, seed)
        share = np.where(
            [f.control == "switchable" for f in farms], share, [f.control == "gfm" for f in farms]
        )
        online = np.minimum(1.0, available / system.full_online_availability)
        # Curtailment matters apart from the availability only where that also sets a shunt.
        output = np.minimum((1 - share) * available, np.where(share > 0, used, 1.0))
        return cls(system, on, share, online, output)

    @property
    def forming(self) -> Floats:
        return self.share * self.online

    @property
    def online_fractions(self) -> Floats:
        """Of the `inverter_farms`."""
        return self.online[:, inverter_farms(self.system)]

    def following(self, basis: str) -> Floats:
        return self.following_output if basis == "output" else (1 - self.share) * self.online

    def in_mw(self, shares: Floats) -> Floats:
        return shares * [farm.rating_mw for farm in self.system.farms]

    def strength_features(self, basis: str) -> Floats:
        """What `B - limit diag(w)` is linear in."""
        can_form, can_follow = roles(self.system)
        return np.hstack([self.on, self.forming[:, can_form], self.following(basis)[:, can_follow]])


def _drawn(system: System, count: int, seed: int) -> tuple[Floats, Floats]:
    """Statuses, and three fractions by farm. Negligible equipment does not change the rest's."""
    inverters = inverter_farms(system)
    units, farms = main_units(system), main_farms(system, inverters)
    main = sample(
        [system.units[i] for i in units], 3 * len(farms), count=count, seed=seed, overhang=OVERHANG
    )
    random, count = np.random.default_rng([seed, 1]), len(main.on)
    must_run = [unit.must_run for unit in system.units]
    on = np.where(must_run, 1.0, random.integers(2, size=(count, len(must_run))))
    by_farm = np.zeros((3, count, len(system.farms)))
    by_farm[:, :, inverters] = random.random((3, count, len(inverters)))
    on[:, units], by_farm[:, :, farms] = main.on, np.hsplit(main.fractions, 3)
    return on, by_farm


def following_mw(node: Node, basis: str) -> list[Any]:
    """By farm, its grid-following output or capacity."""
    farms = node.system.farms
    if basis == "output":
        return [following_output(node, farm) for farm in farms]
    return [(1 - node.gfm_share[farm.name]) * node.online_mw[farm.name] for farm in farms]


def strength_features(node: Node, basis: str) -> list[Any]:
    can_form, can_follow = roles(node.system)
    forming = per_rating(node, forming_capacity(node))
    following = per_rating(node, following_mw(node, basis))
    return [*node.on.values(), *(forming[i] for i in can_form), *(following[i] for i in can_follow)]


def per_rating(node: Node, by_farm: list[Any]) -> list[Any]:
    return [
        mw / (farm.rating_mw or 1.0) for mw, farm in zip(by_farm, node.system.farms, strict=True)
    ]


def forming_farms(system: System) -> list[int]:
    return [index for index, farm in enumerate(system.farms) if farm.can_form]


def roles(system: System) -> tuple[list[int], list[int]]:
    """The farms that can form the grid, and those that can follow it."""
    return forming_farms(system), [i for i, farm in enumerate(system.farms) if farm.can_follow]


def inverter_farms(system: System) -> list[int]:
    return [index for index, farm in enumerate(system.farms) if not farm.is_synchronous]


def online_fractions(node: Node) -> list[Any]:
    """Of the `inverter_farms`."""
    fractions = per_rating(node, list(node.online_mw.values()))
    return [fractions[index] for index in inverter_farms(node.system)]


def by_farm_mw(system: System, farms: list[int], fractions: Floats) -> Floats:
    """Point by farm: those fractions of the ratings of `farms`, and 0 for the others."""
    mw = np.zeros((len(fractions), len(system.farms)))
    mw[:, farms] = fractions * [system.farms[index].rating_mw for index in farms]
    return mw
