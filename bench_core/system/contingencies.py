"""What a system must survive. The model, the audit, the replay and the fits all read this list."""

from dataclasses import dataclass
from typing import Literal

from .description import System


@dataclass(frozen=True)
class Contingency:
    """The power that goes missing is `step_mw`, plus the output of all that is `lost`."""

    kind: Literal["step", "islanding", "trip"]
    name: str
    """As results show it, such as "trip of G1"."""
    lost: tuple[str, ...] = ()
    """The equipment that is disconnected, with all that it gives."""
    step_mw: float = 0.0
    """A fixed rise of the load, which makes the frequency fall where it is above 0."""
    bus: int | None = None
    """Where it happens. It is None where there is no one place."""

    @property
    def tripped(self) -> str | None:
        """The unit or farm, if this is a trip."""
        return self.lost[0] if self.kind == "trip" else None


def contingencies(system: System) -> list[Contingency]:
    """The common loss if there is one, and then the trips in the order of `system.equipment`."""
    trips = [
        Contingency("trip", f"trip of {item.name}", lost=(item.name,), bus=item.bus)
        for item in system.credible_losses
    ]
    common = common_loss(system)
    return [common, *trips] if common else trips


def common_loss(system: System) -> Contingency | None:
    """The step of `frequency.loss_mw`, or else the loss of all imports."""
    if system.frequency is None:
        return None
    if (mw := system.frequency.loss_mw) is not None:
        return Contingency("step", f"loss of {mw:g} MW", step_mw=mw, bus=system.dynamics.step_bus)
    if system.credible_losses and not system.imports:
        return None
    return Contingency("islanding", "loss of the imports", tuple(x.name for x in system.imports))
