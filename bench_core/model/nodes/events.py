"""A loss of infeed, and what is there to meet it."""

from dataclasses import dataclass
from typing import Any

from ...physics.response import Speed


@dataclass(frozen=True, eq=False)
class Provider:
    """One source of primary response."""

    name: str
    pfr: Any
    """What it holds, in MW."""
    speed: Speed
    on: Any = 1.0


@dataclass(frozen=True, eq=False)
class FrequencyEvent:
    """The terms of `2H df/dt = -D f + response(t) - P`, as numbers or linear expressions.

    What trips or fails in the event is left out of them.
    """

    inertia: Any
    """H, in MWs/Hz."""
    damping: Any
    """D before wind recovery, in MW/Hz."""
    recovery: tuple[Any, ...]
    """Terms, none negative, whose squares come off D."""
    pfr: Any
    """R, in MW: the sum over the `providers`."""
    loss: Any
    """P, in MW."""
    nadir_limit_hz: float
    initial_inertia: Any
    initial_loss: Any
    """H and P in the first instant, which set the RoCoF."""
    providers: tuple[Provider, ...] = ()
    tripped: str | None = None
    """The unit or farm. None in the loss of `loss_mw`, or of the imports."""
    delayed_shed: Any = None
    """Load that drops late, where `loss` is net of it and `inertia` has paid for the wait."""
