"""Reading off a solved model what the next solve of a rolling simulation starts from."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

from ..base.errors import PluginError
from ..physics.response import Speed
from ..system.contingencies import common_loss
from ..validation.usability import inertia_obstacle
from .kept_settings import updates_today
from .nodes.events import FrequencyEvent, Provider
from .nodes.node import Node
from .nodes.past import Past
from .nodes.point import Point

_BY_NAME = ("p", "soc", "gfm_share", "virtual_inertia", "virtual_damping")
_FURTHER = (
    *("duration_h", "load_mw", "available_mw", "online_mw"),
    *("q", "unit_pfr", "shed", "nonessential_shed", "recovery", "pfr"),
)
_WITH_FREQUENCY = ("inertia", "damping", "load_damping")


def past_after(applied: Sequence[Node], point: Point) -> Past:
    """The state after the `applied` nodes, which are a path from the root."""
    last, hours = applied[-1], {}
    for unit in last.system.units:
        was_on, held_h = unit.initial_on, unit.initial_hours
        for node in applied:
            on = point.value(node.on[unit.name]) > 0.5
            held_h = held_h if on == was_on else 0.0
            was_on, held_h = on, None if held_h is None else held_h + node.duration_h
        hours[unit.name] = held_h

    def numbers(quantity: Any) -> Any:
        if quantity is None or isinstance(quantity, str | Speed):
            return quantity
        if isinstance(quantity, FrequencyEvent | Provider):
            return numbers(vars(quantity))
        if isinstance(quantity, Mapping):
            return {name: numbers(x) for name, x in quantity.items()}
        if isinstance(quantity, list | tuple):
            return [numbers(x) for x in quantity]
        return point.value(quantity)

    has_frequency = last.system.frequency is not None and not inertia_obstacle(last.system)
    before = last._parent or last._past
    further = _FURTHER + (_WITH_FREQUENCY if has_frequency else ())
    further += ("loss",) if has_frequency and common_loss(last.system) else ()
    shared = _shared_numbers(last, point)
    return Past.model_validate(
        {name: numbers(getattr(last, name)) for name in _BY_NAME}
        | {
            "time": last.time,
            "on": {name: round(on) for name, on in numbers(last.on).items()},
            "hours_in_status": hours,
            "spinning": numbers(last._spinning),
            "shared": shared,
            "shared_left_behind": [repr(key) for key in last.shared if key not in shared],
            "further": {name: numbers(getattr(last, name)) for name in further},
            "updates_today": updates_today(applied, point),
            "secured": numbers(last.events) if has_frequency else None,
            "parent": None if before is None else before.time,
        }
    )


def _shared_numbers(node: Node, point: Point) -> dict[str, float]:
    numbers = {}
    for key, x in node.shared.items():
        if not isinstance(key, str):
            continue
        if isinstance(x, Real):
            if math.isfinite(x):
                numbers[key] = float(x)
        elif hasattr(x, "is_potentially_variable"):
            with suppress(PluginError):  # It is not linear.
                numbers[key] = point.value(x)
    return numbers
