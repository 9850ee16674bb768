"""The figures that a study file chose for an experiment."""

from bench_core.results import FIGURES, Comparison

_KINDS = {"committed": "schedule", "gfm-share": "schedule", "gfm_share": "schedule"}


def kind_of(figure: str) -> str:
    """`cost-over` for `cost-over-hours`, and `cost` for its second page `cost-2`."""
    kinds = {kind: kind for kind in FIGURES} | _KINDS
    return kinds[max((k for k in kinds if figure.startswith(k)), key=len)]


def place_of(figure: str, comparison: Comparison) -> int | None:
    """Among the figures of the comparison. None if it is not wanted."""
    order = FIGURES if comparison.figures is None else comparison.figures
    fitting = (place for place, name in enumerate(order) if name in (figure, kind_of(figure)))
    return next(fitting, None)


def wants(comparison: Comparison, kinds: tuple[str, ...]) -> bool:
    return comparison.figures is None or any(kind_of(name) in kinds for name in comparison.figures)
