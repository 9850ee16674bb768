"""The frequency events that a schedule must survive, recomputed from its units."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, compress
from weakref import WeakKeyDictionary

import numpy as np

from ...physics.arrays import Flags, Floats, Positions
from ...physics.disturbances import Disturbances
from ...physics.response import speed_of
from ...system.description import System
from ...system.limits import Frequency
from .operation import Operation, built_in_field

# Without damping, a response short of the loss by a solver's rounding would fall for ever.
_RESPONSE_ROUNDING = 1e-5
_MOST_COMBINATIONS = 5000
_DUST = 1e-9  # Of the peak load.
_DUST_OF_INERTIA = 1e-7  # In MWs/Hz per MW of it. A solver leaves such traces on inverters.
_COMMON = -1
NO_INERTIA = "no inertia online"


@dataclass(frozen=True, eq=False)
class Events:
    """A row for each node, loss and combination of failed inverters. Rows are in order of node."""

    system: System
    node: Positions
    tripped: Positions
    """A place in `system.equipment`, or -1 for `loss_mw` or the imports."""
    failed: Flags
    """Row by `system.equipment`."""
    terms: Disturbances
    """Its providers are `system.responders`."""

    @cached_property
    def nadir_hz(self) -> Floats:
        return self.terms.nadir_hz()

    def worst(self, values: Floats) -> Positions:
        """The row with the largest value at each node. NaN ranks above all numbers."""
        order = np.lexsort((-np.where(np.isnan(values), np.inf, values), self.node))
        return order[np.searchsorted(self.node, np.arange(self.node[-1] + 1))]

    def names(self, rows: Positions) -> list[str]:
        """The loss goes unnamed in a system that has only one."""
        system, names = self.system, [item.name for item in self.system.equipment]
        assert system.frequency is not None
        fixed_mw = system.frequency.loss_mw
        common = "loss of the imports" if fixed_mw is None else f"loss of {fixed_mw:g} MW"
        texts = []
        is_bare = (self.terms.inertia <= 0) & (self.terms.loss > 0)
        each = zip(self.tripped[rows], self.failed[rows], is_bare[rows], strict=True)
        for tripped, failed, has_none in each:
            loss = common if tripped == _COMMON else f"trip of {names[tripped]}"
            parts = [loss] if system.credible_losses else []
            parts += [f"failed: {', '.join(compress(names, failed))}"] if failed.any() else []
            texts.append("; ".join([*parts, *[NO_INERTIA] * bool(has_none)]))
        return texts


def limits_of(operation: Operation) -> Frequency:
    assert operation.system.frequency is not None
    return operation.system.frequency


def common_loss_mw(operation: Operation) -> Floats:
    fixed = limits_of(operation).loss_mw
    return (
        operation.imports.p_mw.sum(axis=1)
        if fixed is None
        else np.full(len(operation.load_mw), fixed)
    )


def most_nonessential_mw(operation: Operation) -> Floats:
    system = operation.system
    if system.frequency is None:
        return np.zeros(len(operation.load_mw))
    served_mw = np.maximum(operation.load_mw - operation.shed_mw, 0.0)
    most_mw = system.frequency.nonessential_share * served_mw
    if not system.credible_losses:
        most_mw = np.minimum(most_mw, common_loss_mw(operation))
    return np.maximum(most_mw, 0.0)


def machine_inertia(operation: Operation) -> Floats:
    stored_mws = operation.machine_field("inertia_s", 0.0) * operation.machine_field("base_mva")
    return operation.machines.online * stored_mws / limits_of(operation).nominal_hz


def services(operation: Operation) -> tuple[Floats, Floats, Floats]:
    """Inertia, damping and response, node by `system.equipment`, as the physics counts them."""
    machines, farms, batteries = operation.machines, operation.farms, operation.batteries
    none = np.zeros_like(operation.imports.p_mw)
    recovered = operation.farm_field("recovery_gamma") * farms.inertia_mws_per_hz**2
    responds = built_in_field(operation.system.equipment, "pfr_max_mw") > 0
    stored, of_farms = machine_inertia(operation), operation.system.farm_inertias()
    by_farm = farms.inertia_mws_per_hz + np.array([of_farms.get(x, 0.0) for x in farms.names])
    return (
        np.hstack([stored, by_farm, batteries.inertia_mws_per_hz, none]),
        np.hstack([0 * stored, -recovered, batteries.damping_mw_per_hz, none]),
        np.hstack([machines.pfr_mw * machines.online, farms.pfr_mw, batteries.pfr_mw, none])
        * responds,
    )


def load_damping(operation: Operation) -> Floats:
    return limits_of(operation).load_damping_per_hz * np.maximum(operation.load_mw, 0.0)


_found: WeakKeyDictionary[Operation, Events] = WeakKeyDictionary()


def events_of(operation: Operation) -> Events:
    """Several criteria ask, and the events are integrated once."""
    if operation not in _found:
        _found[operation] = _events(operation)
    return _found[operation]


def _events(operation: Operation) -> Events:
    system, limits, dust = operation.system, limits_of(operation), _DUST * operation.peak_mw
    place = {item.name: index for index, item in enumerate(system.equipment)}
    inertia, damping, pfr = given = services(operation)
    is_inverter = np.arange(len(place)) >= len(system.units)
    is_inverter[[place[name] for name in system.farm_inertias()]] = False
    node, failed = _failures(np.array(given) * is_inverter, limits.failed_updates, dust)

    causes = [_COMMON] if system.has_common_loss or not system.credible_losses else []
    causes += [place[item.name] for item in system.credible_losses]
    node, failed = np.repeat(node, len(causes)), np.repeat(failed, len(causes), axis=0)
    tripped = np.resize(causes, len(node))
    loss = np.column_stack([operation.of_all("p_mw"), common_loss_mw(operation)])[node, tripped]
    # A solver's dust of import, with no machine on, is not an islanding.
    loss = np.where(loss > dust, loss, 0.0)
    left = ~failed & (np.arange(len(place)) != tripped[:, None])

    shed = np.clip(operation.nonessential_shed_mw, 0.0, most_nonessential_mw(operation))
    shed = np.minimum(shed[node], loss)
    held = (pfr[node] * left)[:, [place[item.name] for item in system.responders]]
    online = (inertia[node] * left).sum(axis=1)
    terms = Disturbances.of(
        np.where(online > _DUST_OF_INERTIA * operation.peak_mw, online, 0.0),
        load_damping(operation)[node] + (damping[node] * left).sum(axis=1),
        loss,
        _rounded_up(held, loss - shed),
        [speed_of(system, item) for item in system.responders],
        shed=shed,
        shed_delay_s=limits.shedding_delay_s,
        deadband_hz=limits.deadband_hz,
    )
    return Events(system, node, tripped, failed, terms)


def _rounded_up(held_mw: Floats, needed_mw: Floats) -> Floats:
    total_mw, enough_mw = held_mw.sum(axis=1), needed_mw * (1 + 1e-14)
    is_near = (total_mw < enough_mw) & (total_mw >= needed_mw * (1 - _RESPONSE_ROUNDING))
    return held_mw * np.divide(enough_mw, total_mw, np.ones(len(held_mw)), where=is_near)[:, None]


def _failures(given: Floats, most: int, dust: float) -> tuple[Positions, Flags]:
    """Every set of up to `most` inverters that give something; past a limit, the largest.

    `given` is service by node by equipment.
    """
    rows: list[tuple[int, tuple[int, ...]]] = []
    for node, amounts in enumerate(given.swapaxes(0, 1)):
        giving = np.flatnonzero(amounts.max(axis=0) > dust).tolist()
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
