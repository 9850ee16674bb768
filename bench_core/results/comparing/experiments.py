"""Which cases are compared with which, in one result folder or several."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, Self

import pandas as pd

from ..folder.reading import Results
from .axes import METHOD

_JOINT, _JOINT_TITLE = "joint", "The instances that the folders share"


@dataclass(eq=False)
class Experiment:
    """Its cases, and what its study asks of their report."""

    study: str
    name: str
    title: str
    cases: list[str]
    is_left_to_auto: bool = False
    """Whether it left the strategy for stabench to choose."""
    stand_ins: dict[str, str] = field(default_factory=dict)
    """By a plugin's criterion, the built-in one in whose place it decides."""
    names: dict[str, Any] = field(default_factory=dict)
    judge_on: list[str] | None = None
    figures: list[str] | None = None
    has_findings: bool = False
    folders: set[int] = field(default_factory=set)
    """The places of those that list it, among all that are read."""

    @classmethod
    def listed(cls, manifest: dict[str, Any], entry: dict[str, Any], folder: int) -> Self:
        study = manifest.get("study", {})
        strategies = {one.get("name"): one.get("strategy") for one in study.get("experiments", [])}
        return cls(
            study.get("name", ""),
            entry["name"],
            entry.get("title", ""),
            list(entry["cases"]),
            strategies.get(entry["name"]) == ["auto"],
            {theirs: ours for ours, theirs in entry.get("stand_in", {}).items()},
            dict(entry.get("names", {})),
            entry.get("judge_on"),
            entry.get("figures"),
            any(one.get("experiment") == entry["name"] for one in study.get("findings", ())),
            {folder},
        )

    def take_in(self, later: Self) -> None:
        self.cases += later.cases
        self.is_left_to_auto &= later.is_left_to_auto
        self.stand_ins |= later.stand_ins
        self.names |= later.names
        self.judge_on = later.judge_on or self.judge_on
        self.figures = self.figures if later.figures is None else later.figures
        self.has_findings |= later.has_findings
        self.folders |= later.folders

    @property
    def is_plain(self) -> bool:
        """Whether it asks nothing of its own of the report."""
        asks = (self.stand_ins, self.names, self.judge_on, self.figures, self.has_findings)
        return not any(asks)

    def rows(self, results: Results) -> pd.DataFrame:
        """Those of `results.csv`, with one for each case that it lacks."""
        cases = pd.Index(self.cases, name="case").unique()
        blanks = dict.fromkeys(["system", "instance", "start", *METHOD, *results.families], "")
        blanks |= {"status": "not-run", "message": "results.csv has no row for it"}
        return results.table.set_index("case").reindex(cases).reset_index().fillna(blanks)


def experiments_of(results: Results) -> list[Experiment]:
    """Folders that ran the same experiment on one instance give one experiment between them.

    Any other cases of one instance in several folders meet in an experiment of their own.
    """
    instance_of = dict(zip(results.table["case"], results.table["instance"], strict=True))

    def keys(one: Experiment) -> set[tuple[str, str, str]]:
        return {(one.study, one.name, instance_of.get(case) or case) for case in one.cases}

    found: list[Experiment] = []
    for folder, manifest in enumerate(results.manifests):
        for entry in manifest.get("experiments", []):
            found.append(new := Experiment.listed(manifest, entry, folder))
            own = keys(new)
            first, *others = [one for one in found if one is new or keys(one) & own]
            for other in others:
                first.take_in(other)
                found.remove(other)
    found = _with_joint(found, results, instance_of)
    listed = {case for one in found for case in one.cases}
    unlisted = Experiment("", "other", "Other cases", [c for c in instance_of if c not in listed])
    return [one for one in (*found, unlisted) if one.cases]


def _with_joint(
    found: list[Experiment], results: Results, instance_of: dict[str, str]
) -> list[Experiment]:
    """A joint experiment for each system comes first. It replaces those that it makes idle."""
    sharing: dict[str, list[Experiment]] = defaultdict(list)
    for one in found:
        for instance in {instance_of.get(case) for case in one.cases}:
            sharing[instance or ""] += [one] if instance else []
    apart = {
        instance
        for instance, own in sharing.items()
        if any(one.folders != own[0].folders for one in own)
        if not any(_cases_of(own, {instance}, instance_of).keys() <= set(o.cases) for o in own)
    }
    joint, idle = [], []
    for _, rows in results.table[results.table["instance"].isin(apart)].groupby(
        "system", sort=False
    ):
        instances = set(rows["instance"])
        parts = [one for one in found if any(one in sharing[i] for i in instances)]
        cases = _cases_of(parts, instances, instance_of)
        joint.append(_joint(parts, [*cases]))
        idle += [
            one
            for one in parts
            if one.is_plain and set(one.cases) <= cases.keys()
            if not any(other.folders & one.folders for other in found if other is not one)
        ]
    return [*joint, *(one for one in found if one not in idle)]


def _cases_of(
    experiments: list[Experiment], instances: set[str], instance_of: dict[str, str]
) -> dict[str, None]:
    each = (case for one in experiments for case in one.cases)
    return dict.fromkeys(case for case in each if instance_of.get(case) in instances)


def _joint(parts: list[Experiment], cases: list[str]) -> Experiment:
    """No folder sets the rules for another's cases, so only what all of them ask counts."""
    first = parts[0]
    return Experiment(
        "",
        _JOINT,
        _JOINT_TITLE,
        cases,
        is_left_to_auto=all(one.is_left_to_auto for one in parts),
        stand_ins=first.stand_ins if all(o.stand_ins == first.stand_ins for o in parts) else {},
        judge_on=first.judge_on if all(o.judge_on == first.judge_on for o in parts) else None,
    )
