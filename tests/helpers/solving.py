"""Running cases inside the test process, without a worker or a result folder."""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache
from unittest.mock import patch

import numpy as np

from bench_core.extensions.registry import Registry
from bench_core.formats.loading import load_system
from bench_core.runner.commands import study_of_run
from bench_core.runner.pipeline.stages import Pipeline
from bench_core.scenarios.tree import Tree, TreeNode
from bench_core.study.case import Case, Settings
from bench_core.study.choices import complete_choices
from bench_core.study.plan import plan_study

START = datetime(2020, 1, 1)
_RUN_OPTIONS = {
    "start",
    "hours",
    "quantiles",
    "solver",
    "strategy",
    "gap",
    "time_limit",
    "set",
    "conic_solver",
    "relaxation",
    "prices",
    "write_model",
    "tree",
    "overlay",
    "step_minutes",
    "perfect_foresight",
}


class Solved:
    """An outcome, with its row's columns as attributes."""

    def __init__(self, outcome):
        self.row, self.tables, self.texts = outcome.row, outcome.tables, outcome.texts
        assert self.row["status"] != "error", self.row["message"]

    def __getattr__(self, column):
        return self.row[column]

    def by_unit(self, column):
        """Nodes down, units across."""
        units = self.tables["units"]
        table = units.pivot(index="node", columns="unit", values=column)
        return table.loc[units["node"].unique(), units["unit"].unique()]

    def audited(self, criterion, column="value"):
        audit = self.tables["audit"]
        return audit.loc[audit["criterion"] == criterion, column].to_numpy()

    def passes(self, *criteria):
        return all(self.row[f"{name}_violation_rate"] == 0 for name in criteria)


@cache
def registry():
    return Registry()


@cache
def bundled(name):
    return load_system(name, registry().systems)


def plan_case(system, **arguments):
    """Keywords are options of `run`, or else families."""
    options = {key: value for key, value in arguments.items() if key in _RUN_OPTIONS}
    families = {key: value for key, value in arguments.items() if key not in _RUN_OPTIONS}
    study = study_of_run({"system": str(system), "with": families, **options})
    (case,) = plan_study(registry(), study).cases.values()
    return case


def run(system, **arguments):
    return Solved(Pipeline(plan_case(system, **arguments), registry()).run())


def make_case(system, tree, strategy="auto", gap=1e-6, solver="highs", **families):
    choices = complete_choices(registry(), system, families)
    return Case("test", "test", system, tree, choices, {}, Settings(solver, strategy, gap), {})


def solve(system, tree, *arguments, **keywords):
    """For a system and a tree made in memory."""
    return Solved(Pipeline(make_case(system, tree, *arguments, **keywords), registry()).run())


def solve_with(kind, system, tree, strategy="auto", **families):
    """The row, whatever its status, with one more formulation class."""
    extended = Registry()
    extended.formulations.setdefault(kind.family, {})[kind.name] = kind
    choices = complete_choices(extended, system, families | {kind.family: kind.name})
    case = Case("test", "test", system, tree, choices, {}, Settings("highs", strategy, 1e-6), {})
    with patch("bench_core.runner.pipeline.stages.source_digest"):
        return Pipeline(case, extended).run().row


def tree_of(loads, parents=None, step_h=1.0, **per_node):
    """A path, or the tree that `parents` gives, with each node's children equally likely."""
    parents = parents or [None, *range(len(loads) - 1)]
    nodes = []
    for index, (load, parent) in enumerate(zip(loads, parents, strict=True)):
        node = TreeNode(str(index), parent, START, step_h, 1.0, float(load))
        if parent is not None:
            time = nodes[parent].time + timedelta(hours=step_h)
            share = 1 / np.count_nonzero([other == parent for other in parents])
            node = replace(node, time=time, probability=float(nodes[parent].probability * share))
        nodes.append(replace(node, **{key: values[index] for key, values in per_node.items()}))
    return Tree(tuple(nodes))


def no_dearer(cheap, dear):
    """Whether the bounds allow that the first optimum is at most the second."""
    return cheap.bound <= dear.cost * (1 + 1e-6)


def cheaper(cheap, dear):
    """Whether the bounds prove that the first optimum is below the second."""
    return cheap.cost < dear.bound * (1 - 1e-6)


def solve_asking(system, tree, settings, *kinds, **families):
    """With these `Settings`, and with further formulation classes, which are chosen."""
    extended = Registry()
    for kind in kinds:
        extended.formulations.setdefault(kind.family, {})[kind.name] = kind
        families[kind.family] = kind.name
    choices = complete_choices(extended, system, families)
    case = Case("test", "test", system, tree, choices, {}, Settings(**{"gap": 1e-7} | settings), {})
    with patch("bench_core.runner.pipeline.stages.source_digest"):
        return Solved(Pipeline(case, extended).run())
