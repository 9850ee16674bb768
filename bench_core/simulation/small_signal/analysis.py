"""The least-damped mode of one operating point."""

from dataclasses import dataclass

import numpy as np

from ..points.point import NotSimulated, OperatingPoint
from .circuit import circuit_of
from .devices import devices_of
from .quiet import quiet
from .spectrum import least_damped_eigenvalue


@dataclass(frozen=True)
class Mode:
    damping_ratio: float
    """Below 0 it is unstable."""
    frequency_hz: float
    growth_per_s: float
    """The eigenvalue's real part."""
    adjustments: tuple[str, ...] = ()
    """Whatever was changed or left out, beyond the operating point's own adjustments."""


def least_damped(point: OperatingPoint) -> Mode:
    """Raises NotSimulated where there is no verdict."""
    circuit = circuit_of(point)
    devices, adjustments = devices_of(point)
    with quiet():
        from .linearisation import linearise

        try:
            value = least_damped_eigenvalue(linearise(circuit, devices))
        except (RuntimeError, np.linalg.LinAlgError) as error:
            cause = str(error).strip().rpartition("\n")[2]
            raise NotSimulated(f"the linearisation failed: {cause}") from error
    return Mode(
        damping_ratio=-value.real / abs(value) if value.real else 0.0,
        frequency_hz=abs(value.imag) / (2 * np.pi),
        growth_per_s=value.real,
        adjustments=adjustments,
    )
