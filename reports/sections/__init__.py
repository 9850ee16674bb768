"""The built-in sections, one file each, in the order of the page."""

from ..blocks import Section
from . import approximations, cases, cost, nadir, run_time, schedule, trajectories, violations

BUILT_IN = (
    Section("Cases", cases.build),
    Section("Cost", cost.build),
    Section("Run time", run_time.build),
    Section("Violations", violations.build),
    Section("Approximations", approximations.build),
    Section("Frequency nadir", nadir.build),
    Section("Frequency trajectories", trajectories.build),
    Section("Commitment and grid-forming share", schedule.build),
)
