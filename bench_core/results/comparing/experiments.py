"""Which cases are compared with which, in one result folder or several."""

from dataclasses import dataclass, field
from typing import Any, Self

import pandas as pd

from ..folder.reading import Results
from .axes import METHOD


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

    @classmethod
    def listed(cls, manifest: dict[str, Any], entry: dict[str, Any]) -> Self:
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
        )

    def take_in(self, later: Self) -> None:
        self.cases += later.cases
        self.is_left_to_auto &= later.is_left_to_auto
        self.stand_ins |= later.stand_ins
        self.names |= later.names
        self.judge_on = later.judge_on or self.judge_on
        self.figures = self.figures if later.figures is None else later.figures

    def rows(self, results: Results) -> pd.DataFrame:
        """Those of `results.csv`, with one for each case that it lacks."""
        cases = pd.Index(self.cases, name="case").unique()
        blanks = dict.fromkeys(["system", "instance", "start", *METHOD, *results.families], "")
        blanks |= {"status": "not-run", "message": "results.csv has no row for it"}
        return results.table.set_index("case").reindex(cases).reset_index().fillna(blanks)


def experiments_of(results: Results) -> list[Experiment]:
    """Folders that ran the same experiment on one instance give one experiment between them."""
    instance_of = dict(zip(results.table["case"], results.table["instance"], strict=True))

    def keys(one: Experiment) -> set[tuple[str, str, str]]:
        return {(one.study, one.name, instance_of.get(case) or case) for case in one.cases}

    found: list[Experiment] = []
    for manifest in results.manifests:
        for entry in manifest.get("experiments", []):
            found.append(new := Experiment.listed(manifest, entry))
            own = keys(new)
            first, *others = [one for one in found if one is new or keys(one) & own]
            for other in others:
                first.take_in(other)
                found.remove(other)
    listed = {case for one in found for case in one.cases}
    unlisted = Experiment("", "other", "Other cases", [c for c in instance_of if c not in listed])
    return [one for one in (*found, unlisted) if one.cases]
