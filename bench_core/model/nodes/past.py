"""The step that a rolling simulation applied last, from which the next solve goes on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, NoReturn

from pydantic import Field

from ...base.errors import PluginError
from ...base.records import Record
from ...system.description import System
from ...system.equipment import Unit
from .events import FrequencyEvent

# A solver leaves an output this share beyond a limit that it was told to keep.
_ROUNDING = 1e-6


class Past(Record):
    """It stands in for the root's parent, with a node's quantities as numbers.

    What it cannot stand in for is refused by name.
    """

    time: datetime
    on: dict[str, int]
    hours_in_status: dict[str, float | None]
    p: dict[str, float]
    spinning: dict[str, float]
    soc: dict[str, float]
    gfm_share: dict[str, float]
    virtual_inertia: dict[str, float]
    virtual_damping: dict[str, float]
    shared_numbers: dict[str, float] = Field(alias="shared")
    shared_left_behind: tuple[str, ...] = ()
    """The `repr` of each other key of the node's `shared`."""
    further: dict[str, float | dict[str, float] | list[float]] = Field(default_factory=dict)
    """The node's other quantities, which read as attributes. A stored result may lack them."""
    updates_today: int = 0
    """At how many steps of its day, after the first, a decided inertia or damping changed."""
    secured: tuple[FrequencyEvent, ...] | None = None
    earlier: datetime | None = Field(None, alias="parent")
    """When the step before this one began, if there was one."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            return super().__getattr__(name)  # type: ignore[misc]
        return self.further[name] if name in self.further else _refuse(name)

    @property
    def parent(self) -> None:
        """One step alone carries over. A longer memory goes into `shared`."""
        if self.earlier is not None:
            _refuse("parent")

    @property
    def events(self) -> list[FrequencyEvent]:
        return _refuse("events") if self.secured is None else list(self.secured)

    @property
    def shared(self) -> Mapping[str, float]:
        return _Shared(self.shared_numbers, self.shared_left_behind)

    def continued(self, system: System) -> System:
        """The system with this as its initial state. Batteries keep their final charge."""
        units = tuple(
            unit.model_copy(
                update={
                    "initial_on": bool(self.on[unit.name]),
                    "initial_hours": self.hours_in_status[unit.name],
                    "initial_p_mw": self.on[unit.name] * self._output_mw(unit),
                }
            )
            for unit in system.units
        )
        batteries = tuple(
            b.model_copy(update={"soc_initial": self.soc[b.name], "soc_final": b.soc_target})
            for b in system.batteries
        )
        return system.model_copy(update={"units": units, "batteries": batteries})

    def cannot_stop(self, system: System) -> Iterator[str]:
        """The shut-down limit also covers spinning reserve, which an initial state lacks."""
        for unit in system.units:
            held_mw = self.p[unit.name] + self.spinning.get(unit.name, 0.0)
            if self.on[unit.name] and _exceeds(held_mw, unit.shutdown_limit_mw):
                yield unit.name

    def _output_mw(self, unit: Unit) -> float:
        """Without the rounding that would keep a unit at its shut-down limit from stopping."""
        p_mw, limit_mw = self.p[unit.name], unit.shutdown_limit_mw
        if limit_mw is not None and not _exceeds(p_mw, limit_mw):
            p_mw = min(p_mw, limit_mw)
        return min(max(p_mw, unit.p_min_mw), unit.p_max_mw)


class _Shared(Mapping[str, float]):
    """A key that was left behind must not read as one that was never set, even through `get`."""

    def __init__(self, numbers: Mapping[str, float], left_behind: Sequence[str]) -> None:
        self._numbers, self._left_behind = numbers, left_behind

    def __getitem__(self, key: str) -> float:
        if repr(key) in self._left_behind:
            _refuse(f"shared[{key!r}]")
        return self._numbers[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)


def _exceeds(power_mw: float, limit_mw: float | None) -> bool:
    return limit_mw is not None and power_mw > limit_mw + _ROUNDING * abs(limit_mw)


def _refuse(name: str) -> NoReturn:
    raise PluginError(
        f"it reads node.parent.{name}, which a rolling run does not carry from solve to solve. "
        "Keep what it needs in node.shared, as one number or linear expression per text key"
    )
