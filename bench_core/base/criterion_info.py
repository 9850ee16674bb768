"""What a criterion says of itself. A result folder keeps it, so reports need no plugin."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from typing import Any, Literal, Self, get_args

Pooling = Literal["most", "least", "mean", "total"]


@dataclass(frozen=True)
class CriterionInfo:
    name: str
    """It starts the names of two columns of results.csv."""
    unit: str
    """Of the value and the limit."""
    summary: str
    _: KW_ONLY
    word: str = ""
    """As in "the RoCoF limit". Left empty, it is the name."""
    model: str = "a plugin's own criterion"
    """As in "the verdict comes from the swing equation"."""
    retests: str = ""
    """The criterion whose limit it tests in another model. Securing that means securing this."""
    is_stability_limit: bool | None = None
    """Where no formulation secures one that says True, cases are judged on every criterion.

    False is for a rule of equipment, which alone cannot make a case safe.
    """
    has_relative_margin: bool = True
    """Whether the margin is a share of the limit."""

    figures: Mapping[str, Pooling] = field(default_factory=dict, hash=False)
    """By key of its assessment's `figures`, how that pools over days or the parts of a long run."""

    def __post_init__(self) -> None:
        for key, pooling in self.figures.items():
            if pooling not in get_args(Pooling):
                known = ", ".join(get_args(Pooling))
                raise ValueError(f"the figure {key!r} must pool by one of {known}, not {pooling!r}")

    @property
    def is_limit(self) -> bool:
        """Whether it is more than a rule of equipment."""
        return self.is_stability_limit is not False

    @property
    def pooling(self) -> dict[str, Pooling]:
        """By the column of results.csv that holds each of its `figures`."""
        return {f"{self.name}_{key}": pooling for key, pooling in self.figures.items()}

    def as_stored(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in _STORED}

    def with_stored(self, stored: Mapping[str, Any]) -> Self:
        """Older folders hold only the unit and the summary."""
        return replace(self, **{key: stored[key] for key in _STORED if key in stored})


_STORED = [one.name for one in fields(CriterionInfo) if one.name != "name"]
