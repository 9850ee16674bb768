"""Operating points made by hand, and the grid strength at which they lose stability."""

import numpy as np

from bench_core.physics.grid import Grid
from bench_core.physics.power_flow import AcNetwork
from bench_core.simulation.points.point import OperatingPoint
from bench_core.simulation.small_signal.analysis import least_damped
from bench_core.system.description import System
from bench_core.system.equipment import Branch, Bus, Farm, Import, Unit


def point_of(system, p_mw, **changes):
    """All equipment is on and holds 1 p.u. The last piece is the slack."""
    network, equipment = AcNetwork.of(system), system.equipment
    at = np.array([[bus.number for bus in system.buses].index(item.bus) for item in equipment])
    loads = np.array([complex(bus.load_mw, bus.load_mvar) for bus in system.buses])
    p, none = np.array([*p_mw, 0.0]), np.zeros(len(equipment))
    given, count = np.bincount(at, p, len(loads)), np.bincount(at, minlength=len(loads))
    voltage = network.solve(given - loads, np.ones(len(loads)), count > 0, at[-1])
    assert voltage is not None
    supplied = network.injections(voltage) + loads
    p[-1] = (supplied.real - given)[at[-1]]
    sizes = [
        *(unit.base_mva for unit in system.units),
        *(farm.rating_mw for farm in system.farms),
        *(battery.power_mw for battery in system.batteries),
        *(item.p_max_mw for item in system.imports),
    ]
    fields = {
        "on": none == 0,
        "p_mw": p,
        "q_mvar": supplied.imag[at] / count[at],
        "online_mw": np.array(sizes),
        **dict.fromkeys(("pfr_mw", "inertia_mws_per_hz", "damping_mw_per_hz"), none),
        "gfm_share": none,
    }
    return OperatingPoint(
        system=system,
        load_damping_mw_per_hz=0.0,
        load_mva=loads,
        voltage_pu=voltage,
        **fields | {name: np.array(values) for name, values in changes.items()},
    )


def on_infinite_bus(reactance_pu, resistance_pu=0.0, **tables):
    """The equipment is at bus 1."""
    line = Branch(from_bus=1, to_bus=2, reactance_pu=reactance_pu, resistance_pu=resistance_pu)
    grid = Import(name="grid", bus=2, p_max_mw=1e3)
    parts = {"buses": (Bus(number=1), Bus(number=2)), "branches": (line,), "imports": (grid,)}
    return System(name="test", **parts | tables)


def farm(name="W", **fields):
    return Farm(**{"name": name, "bus": 1, "rating_mw": 100, "profile": "wind"} | fields)


def machine(name="G", **fields):
    return Unit(**{"name": name, "bus": 1, "p_max_mw": 100, "inertia_s": 5} | fields)


def one_inverter(ratio, r_over_x=0.0, **tables):
    return point_of(on_infinite_bus(1 / ratio, r_over_x / ratio, farms=(farm(),), **tables), [100])


def with_ideal_sources(system, on, gscr):
    """No loads, an ideal source behind each machine that is on, and farms scaled to `gscr`."""
    ratings = np.array([farm.rating_mw for farm in system.farms])
    ratings *= Grid.of(system).gscr(on, 0 * ratings, ratings) / gscr
    source = max(bus.number for bus in system.buses) + 1
    behind = [
        Branch(
            from_bus=u.bus,
            to_bus=source,
            reactance_pu=u.reactance_pu * system.base_mva / u.base_mva,
        )
        for u, is_on in zip(system.units, on, strict=True)
        if is_on
    ]
    ideal = System(
        name="ideal",
        base_mva=system.base_mva,
        buses=(*(Bus(number=bus.number) for bus in system.buses), Bus(number=source)),
        branches=(*system.branches, *behind),
        farms=tuple(
            farm(f.name, bus=f.bus, rating_mw=mw)
            for f, mw in zip(system.farms, ratings, strict=True)
        ),
        imports=(Import(name="sources", bus=source, p_max_mw=1e4),),
    )
    return point_of(ideal, ratings)


def critical_ratio(point_at, unstable=1.15, stable=2.0, within=0.005):
    assert least_damped(point_at(unstable)).damping_ratio < 0
    assert least_damped(point_at(stable)).damping_ratio > 0
    while stable - unstable > within:
        middle = (stable + unstable) / 2
        if least_damped(point_at(middle)).damping_ratio < 0:
            unstable = middle
        else:
            stable = middle
    return (stable + unstable) / 2
