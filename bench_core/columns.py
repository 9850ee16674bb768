"""The columns of `results.csv` that every run has."""

IDENTITY = ("case", "system", "instance", "start", "hours", "nodes")
COUNTS = ("variables", "binaries", "constraints", "cones")
TIMES = ("prepare_s", "build_s", "solve_s", "audit_s")
MEASURED = (
    *("solver", "strategy", "status", "message", "cost", "cost_per_hour", "bound", "gap"),
    *(*TIMES, "concurrent_jobs", *COUNTS, "peak_memory_mb", "shed_mwh", "curtailed_mwh"),
)
FIXED_COLUMNS = (*IDENTITY, *MEASURED, "rolling")
RATE_SUFFIX = "_violation_rate"
MARGIN_SUFFIX = "_worst_margin"
