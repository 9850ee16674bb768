"""Solving a group's instances with the ordinary runner."""

import copy
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from ..base.errors import InputError
from ..extensions.registry import Registry
from ..results.folder.reading import Results, read_manifest
from ..results.suite.entries import entry_of
from ..results.suite.scoring import Scorer
from ..runner.campaign import Observer
from ..runner.commands import RunOptions, run_study
from ..study.choices import complete_choices
from ..study.definition import Experiment
from ..study.group import Entry, SuiteStudy
from ..study.option_text import typed_name


@dataclass(frozen=True, eq=False)
class Workplace:
    """A result folder, and how cases are run into it."""

    registry: Registry
    folder: Path
    how: RunOptions
    observer: Observer

    def run(self, experiments: Iterable[Experiment], entry: Entry | None = None) -> Results:
        if (self.folder / "manifest.json").is_file():
            entry_of(read_manifest(self.folder), self.folder)
        study = SuiteStudy(experiments=tuple(experiments), suite=entry or Entry())
        registry, how = _without_unasked(self.registry, study), replace(self.how, report=False)
        return run_study(registry, study, self.folder, how, self.observer)[0]


def _without_unasked(registry: Registry, study: SuiteStudy) -> Registry:
    """A plugin's new family may have a default, which would join every case, the reference too."""
    asked = {kind.family for kind in registry.built_in_formulations.values()}
    asked |= {
        family for one in study.experiments for own in (one.with_, *one.each) for family in own
    }
    view = copy.copy(registry)
    view.formulations = {f: kinds for f, kinds in registry.formulations.items() if f in asked}
    return view


def check_own_formulations(scorer: Scorer) -> None:
    """A later built-in name gives way to a plugin's, but a group's own must stay what they are."""
    group, registry = scorer.group, scorer.registry
    fixed = complete_choices(registry, scorer.system, group.shared.with_)
    fixed.pop(group.terms.family, None)
    for choice in (group.reference, group.unconstrained, *map("=".join, fixed.items())):
        family, _, name = typed_name(choice).partition("=")
        ours = registry.built_in_formulations.get(f"{family}={name}")
        if ours is not None and registry.formulations[family][name] is not ours:
            raise InputError(
                f"the group {group.name!r} needs the built-in {family}={name}, and a plugin has "
                "taken that name. Rename the plugin's"
            )
