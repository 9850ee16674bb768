"""The built-in sections, one file each."""

from ..blocks import Section
from . import (
    approximations,
    cases,
    cost,
    margins,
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
    Section("Margins", margins.build),
    Section("Prices and earnings", prices.build),
    Section("Dynamic simulation", simulation.build),
    Section("Commitment and grid-forming share", schedule.build),
    Section("Shares by farm", shares.build),
)
