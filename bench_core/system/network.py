"""The islands of a network."""

from collections import defaultdict

from .description import System


def islands(system: System) -> list[list[int]]:
    """The numbers of the buses that branches join, largest group first."""
    neighbours = defaultdict(set)
    for branch in system.branches:
        neighbours[branch.from_bus].add(branch.to_bus)
        neighbours[branch.to_bus].add(branch.from_bus)
    unseen = {bus.number for bus in system.buses}
    found = []
    for bus in system.buses:
        if bus.number in unseen:
            island = [bus.number]
            unseen.remove(bus.number)
            for number in island:
                reached = neighbours[number] & unseen
                unseen -= reached
                island.extend(reached)
            found.append(island)
    return sorted(found, key=len, reverse=True)


def live_islands(system: System) -> list[list[int]]:
    """The islands that have any load or equipment, or a fault to study."""
    used = {bus.number for bus in system.buses if bus.load_mw or bus.load_mvar or bus.shunt_mw}
    used.update(item.bus for item in system.equipment if item.bus is not None)
    used.update(system.fault.buses if system.fault else ())
    return [island for island in islands(system) if used.intersection(island)]


def without_empty_islands(system: System) -> System:
    """Empty islands carry no power, and would make the network's matrices singular."""
    if not system.branches:
        return system
    live = {number for island in live_islands(system) for number in island}
    if len(live) == len(system.buses):
        return system
    buses = tuple(bus for bus in system.buses if bus.number in live)
    branches = tuple(branch for branch in system.branches if branch.from_bus in live)
    return system.model_copy(update={"buses": buses, "branches": branches})
