"""The simulations that a stored case can be put through, by the names that users give them."""

from dataclasses import dataclass

from ..base.columns import ASSESSED_SUFFIX, MARGIN_SUFFIX, RATE_SUFFIX
from ..base.criterion_info import CriterionInfo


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
    judges: tuple[CriterionInfo, ...] = ()

    @property
    def criteria(self) -> dict[str, CriterionInfo]:
        return {criterion.name: criterion for criterion in self.judges}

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
        judges=(
            CriterionInfo(
                "simulated_nadir",
                "Hz",
                "The deepest fall of the centre of inertia, in ANDES",
                word="simulated nadir",
                model="a simulation in ANDES",
                retests="nadir",
            ),
            CriterionInfo(
                "simulated_rocof",
                "Hz/s",
                "The steepest 500 ms at any bus or the centre, in ANDES",
                word="simulated RoCoF",
                model="a simulation in ANDES",
                retests="rocof",
            ),
        ),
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
        judges=(
            CriterionInfo(
                "small_signal",
                "p.u.",
                "The least damping ratio of any mode, in HERMESS",
                word="small-signal",
                model="eigenvalues from HERMESS",
                retests="gscr",
                has_relative_margin=False,
            ),
        ),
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
REPLAY_CRITERIA = {name: one for kind in KINDS.values() for name, one in kind.criteria.items()}
