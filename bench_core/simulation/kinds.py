"""The simulations that a stored case can be put through, by the names that users give them."""

from dataclasses import dataclass, field

from ..base.columns import ASSESSED_SUFFIX, MARGIN_SUFFIX, RATE_SUFFIX


@dataclass(frozen=True)
class Kind:
    title: str
    package: str
    settings: tuple[str, ...]
    """The tables of the system that tune it."""
    ranked_by: str
    """The audit's criterion by which the worst nodes are chosen."""
    figures: tuple[str, ...]
    """Its columns of `results.csv`, beside those of its criteria."""
    criteria: dict[str, tuple[str, str]] = field(default_factory=dict)
    """By name, the unit and the summary."""

    @property
    def columns(self) -> list[str]:
        ends = (RATE_SUFFIX, MARGIN_SUFFIX, ASSESSED_SUFFIX)
        return [*(name + end for name in self.criteria for end in ends), *self.figures]


KINDS = {
    "andes": Kind(
        "ANDES",
        package="andes",
        settings=("dynamics",),
        ranked_by="nadir",
        figures=(
            *(f"simulated_nadir_{name}_hz" for name in ("largest", "bus", "excess", "error")),
            *(f"simulated_rocof_{name}_hz_per_s" for name in ("centre", "bus")),
        ),
        criteria={
            "simulated_nadir": ("Hz", "The deepest fall of the centre of inertia, in ANDES"),
            "simulated_rocof": ("Hz/s", "The steepest 500 ms at any bus or the centre, in ANDES"),
        },
    ),
    "hermess": Kind(
        "HERMESS",
        package="hermess",
        settings=("dynamics", "inverter_control"),
        ranked_by="gscr",
        figures=(
            "small_signal_least_damping",
            *(f"small_signal_unstable_when_{side}" for side in ("weak", "strong")),
        ),
        criteria={"small_signal": ("p.u.", "The least damping ratio of any mode, in HERMESS")},
    ),
    "switching": Kind(
        "the switching test",
        package="andes",
        settings=("dynamics",),
        ranked_by="nadir",
        figures=(
            "switching_jump_hz",
            "switching_jump_over_wander",
            "switching_half_over_full",
            f"switching{ASSESSED_SUFFIX}",
        ),
    ),
}
