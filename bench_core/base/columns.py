"""The columns of `results.csv` that every run has."""

IDENTITY = ("case", "system", "instance", "start", "hours", "nodes")
COUNTS = ("variables", "binaries", "constraints", "cones")
TIMES = ("prepare_s", "build_s", "solve_s", "audit_s")
STORED_START, STORED_END, STORED_DRAWN = "stored_start_mwh", "stored_end_mwh", "stored_drawn_mwh"
STORED_PRICES = ("stored_price_per_mwh", "stored_price_low_per_mwh", "stored_price_high_per_mwh")
MEASURED = (
    *("solver", "strategy", "status", "message", "cost", "cost_per_hour", "bound", "gap"),
    *(*TIMES, "concurrent_jobs", *COUNTS, "peak_memory_mb", "shed_mwh", "curtailed_mwh"),
    *(STORED_START, STORED_END, STORED_DRAWN, *STORED_PRICES),
)
FIXED_COLUMNS = (*IDENTITY, *MEASURED, "rolling")
UNFINISHED = "unfinished"
"""The steps after the solve that hung or crashed. Only a run that had one has this column."""
COMMITMENT_FROM = "commitment_from"
"""The rival whose commitment a case took. Only a run in which one did has this column."""
SCHEDULED = ("optimal", "feasible", "time-limit")
"""The statuses with which a case can have a cost."""
COST_PREFIX = "cost_of_"
"""Before the name of each cost that a formulation adds."""
REVENUE_PREFIX = "revenue_of_"
"""Before each service in a case's earnings.csv."""
RATE_SUFFIX = "_violation_rate"
MARGIN_SUFFIX = "_worst_margin"
ASSESSED_SUFFIX = "_assessed_share"
"""Only a simulated criterion has this column, since it may leave nodes out."""
