"""The step that a rolling simulation applied last, from which the next solve goes on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any, Self

from ..records import Record
from ..system.description import System

if TYPE_CHECKING:
    from .node import Node
    from .point import Point


class Past(Record):
    """It stands in for the root's parent, with a node's quantities as numbers."""

    time: datetime
    on: dict[str, int]
    hours_in_status: dict[str, float | None]
    p: dict[str, float]
    spinning: dict[str, float]
    soc: dict[str, float]
    gfm_share: dict[str, float]
    virtual_inertia: dict[str, float]
    virtual_damping: dict[str, float]
    shared: dict[str, float]
    """Those of the node's shared quantities that are numbers or expressions."""
    parent: None = None

    @classmethod
    def after(cls, applied: Sequence[Node], point: Point) -> Self:
        """`applied` is the path from the root."""
        last, hours = applied[-1], {}
        for unit in last.system.units:
            was_on, held_h = unit.initial_on, unit.initial_hours
            for node in applied:
                on = point.value(node.on[unit.name]) > 0.5
                held_h = held_h if on == was_on else 0.0
                was_on, held_h = on, None if held_h is None else held_h + node.duration_h
            hours[unit.name] = held_h

        def numbers(quantities: Mapping[str, Any]) -> dict[str, float]:
            return {name: point.value(x) for name, x in quantities.items() if _is_quantity(x)}

        named = ("p", "soc", "gfm_share", "virtual_inertia", "virtual_damping", "shared")
        return cls.model_validate(
            {name: numbers(getattr(last, name)) for name in named}
            | {"on": {name: round(on) for name, on in numbers(last.on).items()}}
            | {"time": last.time, "hours_in_status": hours, "spinning": numbers(last._spinning)}
        )

    def continued(self, system: System) -> System:
        """The system with this as its initial state. Batteries keep their final charge."""
        units = tuple(
            unit.model_copy(
                update={
                    "initial_on": bool(self.on[unit.name]),
                    "initial_hours": self.hours_in_status[unit.name],
                    "initial_p_mw": self.on[unit.name]
                    * min(max(self.p[unit.name], unit.p_min_mw), unit.p_max_mw),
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
            if unit.shutdown_limit_mw is not None and held_mw > unit.shutdown_limit_mw + 1e-6:
                yield unit.name


def _is_quantity(value: Any) -> bool:
    return isinstance(value, int | float) or hasattr(value, "is_potentially_variable")
