"""The figures that a study file can choose among. A test holds the report to this list."""

SWEEPS = ("cost-over", "violations-over")
FIGURES = (
    *SWEEPS,
    *("cost", "violation-rates", "trade-off", "nadir", "trajectories", "gscr"),
    *("simulated-nadir", "simulated-course", "modes", "switching"),
    *("schedule", "farm-shares", "share-histograms", "prices", "earnings", "run-time", "profile"),
)


def is_figure(name: str) -> bool:
    """A sweep may name its axis, as in `cost-over-gfm.share`."""
    return name in FIGURES or name.startswith(tuple(f"{sweep}-" for sweep in SWEEPS))
