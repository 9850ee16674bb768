"""What each machine has been through when a node starts, along that node's own branch."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...physics.arrays import Flags, Floats
from ..criterion.operation import Operation

# Durations add up with rounding: ten steps of six minutes must count as an hour.
ROUNDING_H = 1e-9


@dataclass(frozen=True, eq=False)
class History:
    """Each array is node by machine."""

    was_on: Flags
    held_h: Floats
    """Hours spent in the status `was_on`. Infinite where that goes back beyond all record."""
    unchosen: Flags
    """That status began with a trip, or before the horizon."""
    starts: Flags
    stops: Flags
    out: Flags
    has_been_out: Flags
    """At this node or an earlier one."""

    @classmethod
    def of(cls, operation: Operation) -> Self:
        online, nodes = operation.machines.online, operation.tree.nodes
        position = {name: index for index, name in enumerate(operation.machines.names)}
        was_on = before(operation, online, operation.machine_field("initial_on") > 0)
        switches = online != was_on
        out = np.zeros_like(online)
        held_h = np.tile(operation.machine_field("initial_hours", np.inf), (len(nodes), 1))
        unchosen, has_been_out = np.ones_like(online), np.zeros_like(online)
        for index, node in enumerate(nodes):
            out[index, [position[name] for name in node.outages]] = True
            has_been_out[index] = out[index]
            if (parent := node.parent) is not None:
                switched = switches[parent]
                held_h[index] = np.where(switched, 0.0, held_h[parent]) + nodes[parent].duration_h
                unchosen[index] = np.where(switched, out[parent], unchosen[parent])
                has_been_out[index] |= has_been_out[parent]
        starts, stops = switches & online, switches & was_on
        return cls(was_on, held_h, unchosen, starts, stops, out, has_been_out)


def before(operation: Operation, values: np.ndarray, initial: np.ndarray) -> np.ndarray:
    """Each node's parent's row of `values`, and `initial` for the root."""
    parents = [node.parent for node in operation.tree.nodes[1:]]
    return np.concatenate([initial[None], values[np.array(parents, dtype=np.intp)]])
