"""A scenario tree: what each step of each branch asks of the system."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property

from ..files.times import UNDATED_START
from ..system.description import System
from ..system.profiles import LOAD, SPINNING_RESERVE

MAX_NODES = 100_000


@dataclass(frozen=True)
class TreeNode:
    """One step of one branch. It starts when its parent ends."""

    name: str
    parent: int | None
    """The parent's position in `Tree.nodes`."""
    time: datetime
    duration_h: float
    probability: float
    """The probability of reaching this node from the root."""
    load_mw: float
    availability: Mapping[str, float] = field(default_factory=dict)
    """Each farm's available share of its rating, from 0 to 1."""
    minimum: Mapping[str, float] = field(default_factory=dict)
    """By farm, its least output as a share of its rating. A farm left out has none."""
    spinning_reserve_mw: float = 0.0
    outages: frozenset[str] = frozenset()
    """The synchronous units that are forced off."""

    @property
    def weight_h(self) -> float:
        return self.probability * self.duration_h


@dataclass(frozen=True)
class Tree:
    """The root comes first, and every parent before its children."""

    nodes: tuple[TreeNode, ...]

    @cached_property
    def children(self) -> tuple[tuple[int, ...], ...]:
        children: list[list[int]] = [[] for _ in self.nodes]
        for index, node in enumerate(self.nodes):
            if node.parent is not None:
                children[node.parent].append(index)
        return tuple(map(tuple, children))

    @cached_property
    def elapsed_h(self) -> tuple[float, ...]:
        """Hours from the start of the root to the start of each node."""
        return tuple((node.time - self.nodes[0].time) / timedelta(hours=1) for node in self.nodes)

    @property
    def hours(self) -> float:
        """The expected length of the horizon."""
        return round(sum(node.weight_h for node in self.nodes), 9)

    def lineage(self, index: int) -> Iterator[int]:
        """The node itself, then its ancestors back to the root."""
        current: int | None = index
        while current is not None:
            yield current
            current = self.nodes[current].parent


def default_start(system: System) -> datetime:
    first = system.profiles.start if system.profiles else UNDATED_START
    return system.on_clock(system.default_start or first)


def default_step_h(system: System) -> float:
    return system.profiles.step / timedelta(hours=1) if system.profiles else 1.0


def profile_node(
    system: System,
    name: str,
    parent: int | None,
    time: datetime,
    duration_h: float,
    *,
    realised: bool = False,
) -> TreeNode:
    """A node of probability 1 with the system's own load and availability at `time`."""
    if system.profiles is None:
        values = {LOAD: sum(bus.load_mw for bus in system.buses)}
    else:
        values = system.profiles.at(time, timedelta(hours=duration_h), realised=realised)
    return TreeNode(
        name=name,
        parent=parent,
        time=time,
        duration_h=duration_h,
        probability=1.0,
        load_mw=values[LOAD],
        availability={farm.name: values[farm.profile] for farm in system.farms},
        minimum={f.name: values[f.minimum_profile] for f in system.farms if f.minimum_profile},
        spinning_reserve_mw=values.get(SPINNING_RESERVE, 0.0),
    )
