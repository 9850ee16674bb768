"""A group of the suite: a study file with no starts, and a table `[group]` that sets its terms."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import Field

from ..base.errors import InputError
from ..base.records import Record, validated
from ..extensions.registry import Registry, look_up
from ..files.toml import read_toml
from .definition import Axis, Experiment, Simulator, Study, study_of_content

SUITE_VERSION = 1
GROUP_FILE = "group.toml"

Choices = Mapping[str, str]
"""By family, the formulations that take the place of a group's own."""
Equipment = Literal["machines", "farms", "batteries", "imports"]
Service = Literal["q_mvar", "pfr_mw", "gfm_share", "inertia_mws_per_hz", "damping_mw_per_hz"]


class Terms(Record):
    """The table `[group]`. docs/contributing.md explains each key."""

    order: int = 0
    family: str
    other_families: tuple[str, ...] = ()
    reference: str
    unconstrained: str = "none"
    seed: int
    instances: dict[str, Annotated[int, Field(ge=1)]]
    only_when_named: bool = False
    forbid: dict[Equipment, tuple[Axis[Service], ...]] = Field(default_factory=dict)
    has_flows: bool = False
    replay: Simulator | None = None
    more_entrants: tuple[str, ...] = ()
    plugin: str | None = None
    relaxation: dict[str, str] = Field(default_factory=dict)
    searches: tuple[dict[str, str], ...] = ()
    search_gap: Annotated[float, Field(ge=0, lt=1)] = 1e-5
    search_time_limit: Annotated[float, Field(gt=0)] = 60.0


class Day(NamedTuple):
    """An instance of a group. `part` names the experiment that gives its horizon and tree."""

    part: str
    start: datetime

    @property
    def name(self) -> str:
        return f"{self.part}-{self.start:%Y-%m-%d-%H}"


class Entered(Record):
    """What a result folder says of one group."""

    digest: str
    """Of the group's terms and of its instances."""
    days: tuple[Day, ...]
    entrants: tuple[str, ...]


class Entry(Record):
    version: int = SUITE_VERSION
    fresh: int | None = None
    """The seed of its days, unless they are the suite's own."""
    groups: dict[str, Entered] = Field(default_factory=dict)


class SuiteStudy(Study):
    name: str = "suite"
    title: str = "The suite"
    suite: Entry = Entry()
    keeps_cases_apart: ClassVar[bool] = True


@dataclass(frozen=True, eq=False)
class Group:
    name: str
    folder: Path
    title: str
    terms: Terms
    parts: dict[str, Experiment]
    """By name. They differ in their horizons and trees alone."""

    @property
    def shared(self) -> Experiment:
        """What all its instances share is as this has it."""
        return next(iter(self.parts.values()))

    @property
    def families(self) -> tuple[str, ...]:
        """Those that an entrant may be of."""
        return (self.terms.family, *self.terms.other_families)

    @property
    def reference(self) -> str:
        return f"{self.terms.family}={self.terms.reference}"

    @property
    def unconstrained(self) -> str:
        return f"{self.terms.family}={self.terms.unconstrained}"

    def choices_of(self, entrant: str) -> dict[str, str]:
        """An entrant of another family also stands in place of the group's constraint."""
        family, _, text = entrant.partition("=")
        return {self.terms.family: self.terms.unconstrained} | {family: text}

    def experiment_name(self, part: str, purpose: str = "") -> str:
        return "-".join(filter(None, [self.name, part, purpose]))

    def experiments(
        self, days: Sequence[Day], each: Iterable[Choices], purpose: str = "", **changes: Any
    ) -> list[Experiment]:
        """Those that solve each of these days under each of these choices."""
        changes["each"] = tuple(map(dict, each))
        return [
            part.model_copy(
                update={
                    "name": self.experiment_name(name, purpose),
                    "title": ", ".join(filter(None, [f"{self.name}: {part.title}", purpose])),
                    "start": starts,
                    **changes,
                }
            )
            for name, part in self.parts.items()
            if (starts := tuple(day.start for day in days if day.part == name))
        ]


def find_group(registry: Registry, name: str) -> Group:
    return read_group(name, look_up("group", name, registry.groups))


def read_group(name: str, folder: Path) -> Group:
    content = read_toml(path := folder / GROUP_FILE)
    terms = validated(Terms, content.pop("group", {}), f"{path}, [group]")
    study = study_of_content(content, path)
    parts = {part.name: part for part in study.experiments}
    if parts.keys() != terms.instances.keys():
        raise InputError(f"{path}, [group]: instances must give a number for each experiment")
    own = {"name", "title", "hours", "step_minutes", "quantiles"}
    shared = [part.model_dump(exclude=own) for part in parts.values()]
    if any(one != shared[0] for one in shared):
        raise InputError(f"{path}: its experiments may differ only in {', '.join(sorted(own))}")
    for key in ("start", "vary", "each", "tree", "rolling", "stand_in"):
        if shared[0][key]:
            raise InputError(f"{path}: a group has no `{key}`")
    if not shared[0]["judge_on"]:
        raise InputError(f"{path}: a group needs `judge_on`")
    if any(len(values) > 1 for values in (shared[0]["solver"], *shared[0]["set_"].values())):
        raise InputError(f"{path}: a group has one solver, and one value for each key of `set`")
    return Group(name, folder, study.title, terms, parts)
