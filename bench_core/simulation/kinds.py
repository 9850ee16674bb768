"""The simulations that a stored case can be put through, by the names that users give them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..base.columns import ASSESSED_SUFFIX, MARGIN_SUFFIX, RATE_SUFFIX
from ..base.criterion_info import CriterionInfo, Pooling


@dataclass(frozen=True)
class Kind:
    title: str
    package: str
    settings: tuple[str, ...]
    """The tables of the system that tune it."""
    ranked_by: str
    """The audit's criterion by which the worst nodes are chosen."""
    figures: Mapping[str, Pooling] = field(default_factory=dict)
    """Its columns of `results.csv` that belong to no criterion."""
    judges: tuple[CriterionInfo, ...] = ()

    @property
    def criteria(self) -> dict[str, CriterionInfo]:
        return {criterion.name: criterion for criterion in self.judges}

    @property
    def columns(self) -> list[str]:
        ends = (RATE_SUFFIX, MARGIN_SUFFIX, ASSESSED_SUFFIX)
        figures = [*(column for one in self.judges for column in one.pooling), *self.figures]
        return [*(name + end for name in self.criteria for end in ends), *figures]


KINDS = {
    "andes": Kind(
        "ANDES",
        package="andes",
        settings=("dynamics",),
        ranked_by="nadir",
        judges=(
            CriterionInfo(
                "simulated_nadir",
                "Hz",
                "The deepest fall of the centre of inertia, in ANDES",
                word="simulated nadir",
                model="a simulation in ANDES",
                retests="nadir",
                figures={f"{key}_hz": "most" for key in ("largest", "bus", "excess", "error")},
            ),
            CriterionInfo(
                "simulated_rocof",
                "Hz/s",
                "The steepest 500 ms at any bus or the centre, in ANDES",
                word="simulated RoCoF",
                model="a simulation in ANDES",
                retests="rocof",
                figures={"centre_hz_per_s": "most", "bus_hz_per_s": "most"},
            ),
        ),
    ),
    "hermess": Kind(
        "HERMESS",
        package="hermess",
        settings=("dynamics", "inverter_control"),
        ranked_by="gscr",
        judges=(
            CriterionInfo(
                "small_signal",
                "p.u.",
                "The least damping ratio of any mode, in HERMESS",
                word="small-signal",
                model="eigenvalues from HERMESS",
                retests="gscr",
                has_relative_margin=False,
                figures={
                    "least_damping": "least",
                    "unstable_when_weak": "mean",
                    "unstable_when_strong": "mean",
                },
            ),
        ),
    ),
    "switching": Kind(
        "the switching test",
        package="andes",
        settings=("dynamics",),
        ranked_by="nadir",
        figures={
            "switching_jump_hz": "most",
            "switching_jump_over_wander": "most",
            "switching_half_over_full": "most",
            f"switching{ASSESSED_SUFFIX}": "mean",
        },
    ),
}
REPLAY_CRITERIA = {name: one for kind in KINDS.values() for name, one in kind.criteria.items()}
