"""The frequency events that a schedule must survive, recomputed from its units."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..base.schedule import EVENT_COLUMNS
from ..physics import swing
from ..physics.arrays import Floats
from ..system.limits import Frequency
from .operation import Operation

# Without damping, a response short of the loss by a solver's rounding would fall for ever.
_RESPONSE_ROUNDING = 1e-5
_MOST_COMBINATIONS = 5000
_DUST = 1e-9  # Of the peak load.


class Event(NamedTuple):
    """By combination of failures, in the order that `physics.swing` takes its arguments."""

    inertia: Floats
    damping: Floats
    pfr: Floats
    loss: Floats
    delivery_s: Floats
    shed: Floats
    delay_s: Floats


class Events(NamedTuple):
    """A row for each node and combination of failed inverters. Rows are in order of node."""

    node: np.ndarray
    failed: np.ndarray
    """Row by `system.equipment`."""
    terms: Event

    def worst(self, values: Floats) -> np.ndarray:
        """The row with the largest value at each node. NaN ranks above all numbers."""
        order = np.lexsort((-np.where(np.isnan(values), np.inf, values), self.node))
        return order[np.searchsorted(self.node, np.arange(self.node[-1] + 1))]


def limits_of(operation: Operation) -> Frequency:
    assert operation.system.frequency is not None
    return operation.system.frequency


def loss_mw(operation: Operation) -> Floats:
    fixed = limits_of(operation).loss_mw
    return (
        operation.imports.p_mw.sum(axis=1)
        if fixed is None
        else np.full(len(operation.load_mw), fixed)
    )


def most_nonessential_mw(operation: Operation) -> Floats:
    if operation.system.frequency is None:
        return np.zeros(len(operation.load_mw))
    served_mw = np.maximum(operation.load_mw - operation.shed_mw, 0.0)
    most_mw = np.minimum(
        operation.system.frequency.nonessential_share * served_mw, loss_mw(operation)
    )
    return np.maximum(most_mw, 0.0)


def machine_inertia(operation: Operation) -> Floats:
    stored_mws = operation.machine_field("inertia_s", 0.0) * operation.machine_field("base_mva")
    return operation.machines.online * stored_mws / limits_of(operation).nominal_hz


def events_of(operation: Operation) -> Events:
    limits, machines, farms = limits_of(operation), operation.machines, operation.farms
    count, first = len(machines.names), len(machines.names) + len(farms.names)
    inertia, damping = (
        operation.of_all("inertia_mws_per_hz"),
        np.zeros_like(operation.of_all("p_mw")),
    )
    batteries = slice(first, first + len(operation.batteries.names))
    dust = _DUST * operation.peak_mw
    inertia[:, :count] = inertia[:, batteries.stop :] = 0.0
    damping[:, batteries] = operation.batteries.damping_mw_per_hz
    node, failed = _failures(inertia, damping, limits.failed_updates, dust)
    damping[:, count:first] = -operation.farm_field("recovery_gamma") * farms.inertia_mws_per_hz**2

    loss = loss_mw(operation)
    shed = np.clip(operation.nonessential_shed_mw, 0.0, most_nonessential_mw(operation))
    pfr, needed = (machines.pfr_mw * machines.online).sum(axis=1), loss - shed
    pfr = np.where((pfr < needed) & (pfr >= needed * (1 - _RESPONSE_ROUNDING)), needed, pfr)
    terms = Event(
        inertia=machine_inertia(operation).sum(axis=1)[node]
        + (inertia[node] * ~failed).sum(axis=1),
        damping=limits.load_damping_per_hz * np.maximum(operation.load_mw, 0.0)[node]
        + (damping[node] * ~failed).sum(axis=1),
        pfr=pfr[node],
        # A solver's dust of import, with no machine on, is not an islanding.
        loss=np.where(loss > dust, loss, 0.0)[node],
        delivery_s=np.full(len(node), limits.pfr_delivery_s),
        shed=shed[node],
        delay_s=np.full(len(node), limits.shedding_delay_s),
    )
    return Events(node, failed, terms)


def _failures(
    inertia: Floats, damping: Floats, most: int, dust: float
) -> tuple[np.ndarray, np.ndarray]:
    """Every set of up to `most` inverters that give something; past a limit, the largest."""
    rows: list[tuple[int, tuple[int, ...]]] = []
    for node, given in enumerate(zip(inertia, damping, strict=True)):
        giving = np.flatnonzero(np.maximum(*given) > dust).tolist()
        sizes = range(min(most, len(giving)) + 1)
        if sum(math.comb(len(giving), size) for size in sizes) <= _MOST_COMBINATIONS:
            rows += [(node, failed) for size in sizes for failed in combinations(giving, size)]
        else:
            by_inertia, by_damping = (np.argsort(-amounts).tolist() for amounts in given)
            rows += [(node, (*by_inertia[:n], *by_damping[: most - n])) for n in range(most + 1)]
            rows.append((node, ()))
    failed = np.zeros((len(rows), inertia.shape[1]), dtype=bool)
    for row, (_, which) in enumerate(rows):
        failed[row, list(which)] = True
    return np.array([node for node, _ in rows]), failed


def deepest_events(operation: Operation) -> pd.DataFrame:
    """The content of events.csv: at each node, the terms of the event with the deepest nadir."""
    events = events_of(operation)
    worst = events.worst(swing.nadir_hz(*events.terms))
    terms = {name: term[worst] for name, term in zip(EVENT_COLUMNS, events.terms, strict=True)}
    return pd.DataFrame({"node": [node.name for node in operation.tree.nodes], **terms})
