"""What a simulator says of itself, and how its records of the nodes become a case's verdicts."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..audit.apply import AUDIT_COLUMNS, audit_rows, summed_up
from ..audit.criterion import Assessment, Operation
from ..base.columns import ASSESSED_SUFFIX, MARGIN_SUFFIX, RATE_SUFFIX
from ..base.criterion_info import CriterionInfo, Pooling
from ..scenarios.tree import Tree
from ..system.description import System
from .points.balancing import operating_point
from .points.point import NotSimulated, OperatingPoint

Record = dict[str, Any]
"""Plain JSON. A simulation that gave no verdict has the key `failure`, with the cause."""


class Verdict(NamedTuple):
    """One criterion at one node. Where there is none, `detail` is the cause."""

    detail: str
    value: float = np.nan
    margin: float = np.nan


@dataclass(eq=False)
class Findings:
    """What one simulator adds to a case."""

    weight_h: pd.Series
    """By node of the whole tree, simulated or not."""
    summary: dict[str, float]
    audit: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=AUDIT_COLUMNS))
    not_assessed: dict[str, str] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """For the reader: which nodes were left out, and why."""

    def add(
        self, name: str, limit: float, verdicts: Mapping[str, Verdict], figures: Mapping[str, float]
    ) -> None:
        """Sum up a criterion as the audit does, except that a node may have no verdict.

        Such a node is no pass: it leaves the criterion open, unless another node fails it.
        """
        nodes, (details, value, margin) = list(verdicts), zip(*verdicts.values(), strict=True)
        is_open = np.isnan(margin)
        shown = np.where(is_open, [f"not assessed: {cause}" for cause in details], details).tolist()
        rows = pd.DataFrame(audit_rows(name, nodes, Assessment(value, limit, margin, shown)))
        self.audit = pd.concat([self.audit, rows], ignore_index=True) if len(self.audit) else rows
        self.summary |= summed_up(name, np.array(margin), self.weight_h[nodes].to_numpy(), figures)
        self.summary[name + ASSESSED_SUFFIX] = self.share_of(list(rows["node"][~is_open]))
        if is_open.any():
            ((cause, _),) = Counter(np.array(details)[is_open].tolist()).most_common(1)
            self.notes.append(f"no verdict at {is_open.sum()} of {len(nodes)} nodes: {cause}")
            if not self.summary[name + RATE_SUFFIX]:
                self.not_assessed[name] = self.notes[-1]
                self.summary[name + RATE_SUFFIX] = self.summary[name + MARGIN_SUFFIX] = np.nan

    def share_of(self, nodes: Sequence[str]) -> float:
        """The share of the case's expected hours that these nodes stand for."""
        return float(self.weight_h[list(nodes)].sum() / self.weight_h.sum())


@dataclass(frozen=True, eq=False)
class Simulator:
    name: str
    title: str
    package: str
    settings: tuple[str, ...]
    """The tables of the system that tune it."""
    ranked_by: str
    """The audit's criterion by which the worst nodes are chosen."""
    missing: Callable[[System], str | None]
    """Says why no node of the system can be simulated, or gives None."""
    simulate: Callable[[Operation, OperatingPoint], Record]
    """Runs in a worker, on an operation of one node. It may raise NotSimulated."""
    assess: Callable[[System, Mapping[str, Record], pd.DataFrame, Findings], None]
    """Adds to the findings, from the records by node and the case's audit.csv."""
    judges: tuple[CriterionInfo, ...] = ()
    figures: Mapping[str, Pooling] = field(default_factory=dict)
    """Its columns of `results.csv` that belong to no criterion."""

    @property
    def criteria(self) -> dict[str, CriterionInfo]:
        return {criterion.name: criterion for criterion in self.judges}

    @property
    def columns(self) -> list[str]:
        ends = (RATE_SUFFIX, MARGIN_SUFFIX, ASSESSED_SUFFIX)
        figures = [*(column for one in self.judges for column in one.pooling), *self.figures]
        return [*(name + end for name in self.criteria for end in ends), *figures]

    def record_of(self, operation: Operation) -> Record:
        """Balance the operation's one node, and simulate it."""
        try:
            point = operating_point(operation)
            found = self.simulate(operation, point)
        except NotSimulated as cause:
            return {"failure": str(cause)}
        return found | {"adjustments": [*point.adjustments, *found.get("adjustments", ())]}

    def judge(
        self, system: System, tree: Tree, audit: pd.DataFrame, records: Mapping[str, Record]
    ) -> Findings:
        """`records` are by node, for those that were chosen."""
        weight_h = pd.Series({node.name: node.weight_h for node in tree.nodes})
        found = Findings(weight_h, dict.fromkeys(self.columns, np.nan))
        if reason := self.missing(system):
            found.not_assessed = dict.fromkeys(self.criteria, reason)
            found.notes.append(f"{self.title} was not run, since {reason}")
            return found
        self.assess(system, records, audit, found)
        if len(records) < len(tree.nodes):
            seen = f"{len(records)} of {len(tree.nodes)}"
            found.notes.append(f"{self.title} saw only the worst {seen} nodes")
        found.notes = list(dict.fromkeys(found.notes))
        adjustments = [(n, text) for n, r in records.items() for text in r.get("adjustments", ())]
        table = pd.DataFrame(adjustments, columns=["node", "adjustment"])
        found.tables[f"{self.name}_adjustments"] = table
        return found
