"""The frequency events that a schedule must survive, recomputed from its units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, compress
from typing import NamedTuple, Self

import numpy as np

from ...physics.arrays import Flags, Floats, Positions
from ...physics.disturbances import Disturbances
from ...physics.response import speed_of
from ...system.contingencies import Contingency, contingencies
from ...system.description import System

# Without damping, a response short of the loss by a solver's rounding would fall for ever.
_RESPONSE_ROUNDING = 1e-5
_MOST_COMBINATIONS = 5000
_NEGLIGIBLE = 1e-9  # Of the peak load.
_NEGLIGIBLE_INERTIA = 1e-7  # In MWs/Hz per MW of it. Solvers leave such traces on inverters.
NO_INERTIA = "no inertia online"


class Services(NamedTuple):
    """What each piece of equipment gives as the physics counts it, node by `system.equipment`."""

    inertia: Floats
    damping: Floats
    pfr: Floats


@dataclass(frozen=True, eq=False)
class Events:
    """A row for each node, contingency and combination of failed inverters, in order of node."""

    system: System
    node: Positions
    contingency: Sequence[Contingency]
    failed: Flags
    """Row by `system.equipment`."""
    terms: Disturbances
    """The terms of each row's swing equation. Its providers are `system.responders`."""

    @classmethod
    def of(
        cls,
        system: System,
        p_mw: Floats,
        services: Services,
        load_damping: Floats,
        shed_mw: Floats,
        peak_mw: float,
    ) -> Self:
        """`p_mw` is node by equipment. `shed_mw` is the load that each node may drop."""
        limits, listed, noise = system.frequency, contingencies(system), _NEGLIGIBLE * peak_mw
        assert limits is not None
        place = {item.name: index for index, item in enumerate(system.equipment)}
        is_inverter = np.arange(len(place)) >= len(system.units)
        is_inverter[[place[name] for name in system.farm_inertias()]] = False
        node, failed = _failures(np.array(services) * is_inverter, limits.failed_updates, noise)
        each = listed * len(node)
        node, failed = np.repeat(node, len(listed)), np.repeat(failed, len(listed), axis=0)
        cause = np.arange(len(node)) % len(listed)

        loss = np.column_stack([deficit_mw(system, one, p_mw) for one in listed])[node, cause]
        # A solver's trace of import, with no machine on, is not an islanding.
        loss = np.where(loss > noise, loss, 0.0)
        shed = np.minimum(shed_mw[node], loss)
        left = ~failed & ~np.array([_is_lost(system, one) for one in listed])[cause]
        held = (services.pfr[node] * left)[:, [place[item.name] for item in system.responders]]
        inertia = (services.inertia[node] * left).sum(axis=1)
        terms = Disturbances.of(
            np.where(inertia > _NEGLIGIBLE_INERTIA * peak_mw, inertia, 0.0),
            load_damping[node] + (services.damping[node] * left).sum(axis=1),
            loss,
            _rounded_up(held, loss - shed),
            [speed_of(system, item) for item in system.responders],
            shed=shed,
            shed_delay_s=limits.shedding_delay_s,
            deadband_hz=limits.deadband_hz,
        )
        return cls(system, node, each, failed, terms)

    @cached_property
    def nadir_hz(self) -> Floats:
        return self.terms.nadir_hz()

    def worst(self, values: Floats) -> Positions:
        """The row with the largest value at each node. NaN ranks above all numbers."""
        order = np.lexsort((-np.where(np.isnan(values), np.inf, values), self.node))
        return order[np.searchsorted(self.node, np.arange(self.node[-1] + 1))]

    def failed_in(self, row: int) -> list[str]:
        return [item.name for item in compress(self.system.equipment, self.failed[row])]

    def names(self, rows: Positions) -> list[str]:
        """These rows in words. The common loss goes unnamed in a system that has no trips."""
        has_trips, texts = bool(self.system.credible_losses), []
        for row in rows:
            parts = [self.contingency[row].name] if has_trips else []
            if failed := self.failed_in(row):
                parts.append(f"failed: {', '.join(failed)}")
            if self.terms.inertia[row] <= 0 < self.terms.loss[row]:
                parts.append(NO_INERTIA)
            texts.append("; ".join(parts))
        return texts


def deficit_mw(system: System, contingency: Contingency, p_mw: Floats) -> Floats:
    """The power that goes missing at each node."""
    return np.asarray(contingency.step_mw + p_mw[:, _is_lost(system, contingency)].sum(axis=1))


def _is_lost(system: System, contingency: Contingency) -> Flags:
    return np.array([item.name in contingency.lost for item in system.equipment])


def _rounded_up(held_mw: Floats, needed_mw: Floats) -> Floats:
    total_mw, enough_mw = held_mw.sum(axis=1), needed_mw * (1 + 1e-14)
    is_near = (total_mw < enough_mw) & (total_mw >= needed_mw * (1 - _RESPONSE_ROUNDING))
    return held_mw * np.divide(enough_mw, total_mw, np.ones(len(held_mw)), where=is_near)[:, None]


def _failures(given: Floats, most: int, noise: float) -> tuple[Positions, Flags]:
    """Every set of up to `most` inverters that give something; past a limit, the largest.

    `given` is service by node by equipment.
    """
    rows: list[tuple[int, tuple[int, ...]]] = []
    for node, amounts in enumerate(given.swapaxes(0, 1)):
        giving = np.flatnonzero(amounts.max(axis=0) > noise).tolist()
        sizes = range(min(most, len(giving)) + 1)
        if sum(math.comb(len(giving), size) for size in sizes) <= _MOST_COMBINATIONS:
            rows += [(node, failed) for size in sizes for failed in combinations(giving, size)]
            continue
        by_inertia, by_damping, by_response = (
            [i for i in np.argsort(-of_one).tolist() if i in giving] for of_one in amounts
        )
        rows.append((node, ()))
        rows += [
            (node, (*by_inertia[:a], *by_damping[:b], *by_response[: most - a - b]))
            for a in range(most + 1)
            for b in range(most + 1 - a)
        ]
    failed = np.zeros((len(rows), given.shape[2]), dtype=bool)
    for row, (_, which) in enumerate(rows):
        failed[row, list(which)] = True
    return np.array([node for node, _ in rows]), failed
