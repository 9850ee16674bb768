"""A loss of infeed, and what is there to meet it."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class FrequencyEvent:
    """The terms of `2H df/dt = -D f + R min(t / Td, 1) - P`, as numbers or linear expressions."""

    inertia: Any
    """H, in MWs/Hz."""
    damping: Any
    """D before wind recovery, in MW/Hz."""
    recovery: tuple[Any, ...]
    """Terms, none negative, whose squares come off D."""
    pfr: Any
    """R, in MW."""
    loss: Any
    """P, in MW."""
    nadir_limit_hz: float
    initial_inertia: Any
    initial_loss: Any
    """H and P in the first instant, which set the RoCoF."""
