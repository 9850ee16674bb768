"""The buses of a power flow case, which MATPOWER and PSS/E describe alike."""

from collections.abc import Sequence

from ...system.description import System
from ...system.network import live_islands
from .rows import SourceRow

BUS_TYPES = (LOAD_BUS, GENERATOR_BUS, SWING_BUS, ISOLATED_BUS) = (1, 2, 3, 4)


def with_default_network(system: System, bus_rows: Sequence[SourceRow], shunt_cause: str) -> System:
    """A case runs on its DC network. With one live bus it has none, so a shunt is refused."""
    if sum(map(len, live_islands(system))) > 1:
        return system.model_copy(update={"defaults": {"network": "dc"}})
    for row, bus in zip(bus_rows, system.buses, strict=True):
        if bus.shunt_mw:
            raise row.error(shunt_cause)
    return system
