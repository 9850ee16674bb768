"""The built-in sections, one file each."""

from ..blocks import Section
from . import (
    approximations,
    cases,
    cost,
    nadir,
    prices,
    profiles,
    run_time,
    schedule,
    shares,
    simulation,
    strength,
    sweeps,
    trade_off,
    trajectories,
    violations,
)

BUILT_IN = (
    Section("Cases", cases.build),
    Section("Sweeps", sweeps.build),
    Section("Cost", cost.build),
    Section("Cost against violations", trade_off.build),
    Section("Run time", run_time.build),
    Section("Run time over all instances", profiles.build),
    Section("Violations", violations.build),
    Section("Approximations", approximations.build),
    Section("Frequency nadir", nadir.build),
    Section("Frequency trajectories", trajectories.build),
    Section("Grid strength", strength.build),
    Section("Prices and earnings", prices.build),
    Section("Dynamic simulation", simulation.build),
    Section("Commitment and grid-forming share", schedule.build),
    Section("Shares by farm", shares.build),
)
ONLY_FIGURES: dict[object, tuple[str, ...]] = {
    sweeps.build: ("cost-over", "violations-over"),
    nadir.build: ("nadir",),
    trajectories.build: ("trajectories",),
    strength.build: ("gscr",),
    schedule.build: ("schedule",),
    shares.build: ("farm-shares", "share-histograms"),
}
"""Slow sections that need not run where a study chose none of their figures."""
