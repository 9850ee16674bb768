"""What the small-signal analysis finds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Mode:
    damping_ratio: float
    """Below 0 it is unstable."""
    frequency_hz: float
    growth_per_s: float
    """The eigenvalue's real part."""
    adjustments: tuple[str, ...] = ()
    """Whatever was changed or left out, beyond the operating point's own adjustments."""
