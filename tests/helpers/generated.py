"""Seeded random systems with a meshed network and every grid-strength limit."""

import numpy as np

from bench_core.physics.fault import Faults
from bench_core.physics.grid import Grid
from bench_core.system.description import System
from bench_core.system.equipment import Branch, Bus, Farm, Unit
from bench_core.system.limits import Equilibrium, Fault, Gscr
from helpers.solving import tree_of


def meshed_system(seed, machines, farms=3, basis="capacity"):
    """Each limit is met with all machines on, and not with few."""
    random = np.random.default_rng(seed)
    count = 2 * machines + farms
    ends = [(bus, random.integers(bus)) for bus in range(1, count)]
    ends += [tuple(random.choice(count, 2, replace=False)) for _ in range(count // 2)]
    system = System(
        name="meshed",
        lost_load_cost_per_mwh=1000,
        buses=[Bus(number=bus, load_mw=1) for bus in range(count)],
        branches=[
            Branch(from_bus=a, to_bus=b, reactance_pu=random.uniform(0.05, 0.3)) for a, b in ends
        ],
        units=[
            Unit(
                name=f"G{index}",
                bus=random.integers(count),
                p_min_mw=5,
                p_max_mw=random.uniform(40, 120),
                reactance_pu=0.25,
                marginal_cost_per_mwh=random.uniform(20, 80),
                no_load_cost_per_h=random.uniform(100, 900),
                startup_cost=random.uniform(0, 500),
                min_up_h=random.integers(1, 4),
            )
            for index in range(machines)
        ],
        farms=[
            Farm(
                name=f"W{index}",
                bus=random.integers(count),
                rating_mw=400,
                profile="wind",
                control="switchable" if index == 0 else "gfl",
                reactance_pu=2.0,
                fault_droop_pu=random.uniform(0.2, 2),
                fault_current_limit_pu=random.uniform(0.1, 1),
            )
            for index in range(farms)
        ],
        equilibrium=Equilibrium(),
    )
    taken = {farm.bus for farm in system.farms}
    buses = [int(bus) for bus in random.permutation(count) if bus not in taken][:2]
    unlimited = system.model_copy(update={"fault": Fault(buses=buses, short_circuit_min_pu=1)})
    currents, drops = Faults.of(unlimited).solve(np.ones(machines), np.full(farms, 20.0))
    strongest = Grid.of(system).gscr(np.ones(machines), np.zeros(farms), np.full(farms, 400))
    limits = {
        "gscr": Gscr(limit=float(strongest) * (0.8 if basis == "capacity" else 2), basis=basis),
        "fault": Fault(
            buses=buses,
            short_circuit_min_pu=(0.8 * currents[0]).tolist(),
            voltage_drop_max_pu=np.minimum(1.2 * drops[0].max(axis=1), 1).tolist(),
        ),
    }
    return system.model_copy(update=limits)


def windy_tree(system, seed, steps, load_mw=500):
    random = np.random.default_rng(seed)
    wind = [{f.name: random.uniform(0.05, 1) for f in system.farms} for _ in range(steps)]
    return tree_of(random.uniform(0.7, 1.3, steps) * load_mw, availability=wind)
