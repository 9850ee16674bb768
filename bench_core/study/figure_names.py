"""The kinds of figure that a report draws, in their order. A study file chooses among them."""

from collections.abc import Sequence

_SWEEPS = ("cost-over", "violations-over")
FIGURES = (
    *_SWEEPS,
    *("cost", "violation-rates", "trade-off", "nadir", "trajectories", "gscr", "margins"),
    *("simulated-nadir", "simulated-course", "modes", "switching"),
    *("schedule", "farm-shares", "share-histograms", "prices", "earnings", "run-time", "profile"),
)
# With many lines, the schedule is drawn as two figures of strips.
_STRIPS = ("committed", "gfm-share")


def is_figure(name: str) -> bool:
    """A sweep may name its axis, as in `cost-over-gfm.share`."""
    return name in FIGURES or name.startswith(tuple(f"{sweep}-" for sweep in _SWEEPS))


def kind_of(figure: str) -> str:
    """This is `cost-over` for `cost-over-hours`, and `cost` for its second page `cost-2`."""
    if figure.startswith(_STRIPS):
        return "schedule"
    return max((kind for kind in FIGURES if figure.startswith(kind)), key=len)


def place_of(figure: str, chosen: Sequence[str] | None) -> int | None:
    """Its place among the figures that a study chose, or among all. None if it is not wanted."""
    order = FIGURES if chosen is None else chosen
    fitting = (place for place, name in enumerate(order) if name in (figure, kind_of(figure)))
    return next(fitting, None)
