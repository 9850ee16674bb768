"""The cost and the verdict of a schedule on an instance of the suite.

Only the schedule's decisions count. The system, the tree and the criteria are the group's own, so
nothing that an entrant's plugin says of them, or of its costs, has any effect.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...audit.apply import audit_schedule
from ...audit.builtin import CRITERIA, SCHEDULE
from ...audit.criterion import Assessment, Criterion
from ...audit.criterion.operation import Operation
from ...audit.rules.cost import operating_cost
from ...audit.rules.residuals import Residual, power_scale, worst
from ...audit.tables import operation_of
from ...base.columns import ASSESSED_SUFFIX, MARGIN_SUFFIX, RATE_SUFFIX, SCHEDULED
from ...base.criterion_info import CriterionInfo
from ...base.schedule import Schedule
from ...extensions.registry import Registry, look_up
from ...overrides.applying import apply_overrides
from ...scenarios.tree import Tree
from ...simulation.kinds import KINDS, REPLAY_CRITERIA
from ...study.digests import digest
from ...study.group import Day, Group
from ...study.horizon import make_horizon
from ...system.description import System
from ...system.digest import system_digest
from ..comparing.judging import Judge, with_columns
from ..folder.reading import Results

GROUP_RULES = "group_rules"
Row = dict[str, Any]


def criteria_of(group: Group) -> list[str]:
    """All that a safe schedule keeps."""
    return list(dict.fromkeys([SCHEDULE.name, GROUP_RULES, *(group.shared.judge_on or ())]))


def replay_columns(group: Group) -> list[str]:
    """The columns of `results.csv` that are taken as they stand, since only a replay gives them."""
    shown = KINDS[group.terms.replay].criteria if group.terms.replay else ()
    names = dict.fromkeys([*shown, *(c for c in criteria_of(group) if c in REPLAY_CRITERIA)])
    return [name + end for name in names for end in (RATE_SUFFIX, MARGIN_SUFFIX, ASSESSED_SUFFIX)]


@dataclass(frozen=True, eq=False)
class Scorer:
    """Of one group."""

    group: Group
    registry: Registry

    @cached_property
    def system(self) -> System:
        shared = self.group.shared
        base = self.registry.load_system(shared.system, shared.overlay)
        return apply_overrides(base, {key: values[0] for key, values in shared.set_.items()})

    def tree(self, day: Day) -> Tree:
        part = look_up(f"experiment of {self.group.name}", day.part, self.group.parts)
        return make_horizon(self.system, part, day.start)[0]

    def digest(self, day: Day) -> str:
        """Of the system and the tree. The tree's last digits may differ between processors."""
        nodes = []
        for node in self.tree(day).nodes:
            figures = [node.duration_h, node.probability, node.load_mw, node.spinning_reserve_mw]
            figures += [*node.availability.values(), *node.minimum.values()]
            nodes.append([node.name, node.parent, node.time, [f"{x:.9g}" for x in figures]])
        return "i" + digest(self._system_digest, nodes)[:15]

    def described(self, day: Day) -> Row:
        """The columns of the records that say which instance it is."""
        tree = self.tree(day)
        return {
            "instance": day.name,
            "part": day.part,
            "start": f"{day.start:%Y-%m-%d %H:%M}",
            "hours": round(tree.hours, 9),
            "nodes": len(tree.nodes),
            "digest": self.digest(day),
        }

    def decisions(self, schedule: Schedule) -> Schedule:
        """The schedule without all that its maker only claims."""
        if not self.group.terms.has_flows:
            return Schedule(schedule.nodes, schedule.units)
        return Schedule(schedule.nodes, schedule.units, None, schedule.buses, schedule.branches)

    def score(self, day: Day, schedule: Schedule) -> Row:
        """Its cost, its share of unsafe hours, and each criterion's columns of `results.csv`."""
        tree, schedule = self.tree(day), self.decisions(schedule)
        audit = audit_schedule(self.system, tree, schedule, self._criteria)
        operation = operation_of(self.system, tree, schedule)
        is_unsafe = np.isin([node.name for node in tree.nodes], audit.violations["node"])
        columns = (c.name + end for c in self._criteria for end in (RATE_SUFFIX, MARGIN_SUFFIX))
        return {
            "cost": _cost(operation),
            "unsafe_share": float(np.average(is_unsafe, weights=operation.weight_h)),
            **{column: audit.summary[column] for column in columns},
        }

    @cached_property
    def _system_digest(self) -> str:
        return system_digest(self.system)

    @cached_property
    def _criteria(self) -> list[Criterion]:
        rules = Criterion(GROUP_RULES, "p.u.", "Services that the group rules out", self._rules)
        known = self.registry.criteria | {one.name: one for one in (*CRITERIA, rules)}
        audited = (name for name in criteria_of(self.group) if name not in REPLAY_CRITERIA)
        return [look_up("criterion", name, known) for name in audited]

    def _rules(self, operation: Operation) -> Assessment:
        """The audit allows whatever the equipment can do, and the fixed families allow less."""
        lacks_flows = self.group.terms.has_flows and operation.flows is None
        rules = [Residual("no flows", np.full(len(operation.load_mw), float(lacks_flows)))]
        scale = power_scale(operation, operation.load_mw)[:, None]
        for kind, forbidden in self.group.terms.forbid.items():
            rows = getattr(operation, kind)
            for together in forbidden:
                given = [
                    np.abs(np.nan_to_num(getattr(rows, name))) / (scale ** (name != "gfm_share"))
                    for name in together
                ]
                rules.append(Residual(" with ".join(together), np.min(given, axis=0), rows.names))
        return worst(rules)


def _cost(operation: Operation) -> float:
    """Load that is not met counts as shed, however little.

    Lost load is so dear that shedding a negative amount, within the audit's tolerance, would take
    whole percents off the cost.
    """
    lacking_mw = np.maximum(operation.farms.p_mw - operation.available_mw, 0.0).sum(axis=1)
    unmet_mw = operation.load_mw - operation.of_all("p_mw").sum(axis=1) + lacking_mw
    shed_mw = np.maximum(np.maximum(operation.shed_mw, unmet_mw), 0.0)
    return operating_cost(replace(operation, shed_mw=shed_mw))


def judged(group: Group, rows: pd.DataFrame) -> pd.DataFrame:
    """Scored rows with the columns of a comparison. Each answers for all the group's criteria."""
    criteria = criteria_of(group)
    figures = [name + end for name in criteria for end in (RATE_SUFFIX, MARGIN_SUFFIX)]
    wanted = ["cost", "bound", "unsafe_share", *figures, *replay_columns(group)]
    table = rows.reset_index(drop=True)
    table = with_columns(table, table.reindex(columns=list(dict.fromkeys(wanted))).astype(float))
    table["solved"] = table["status"].isin(SCHEDULED) & table["cost"].notna()
    for name in REPLAY_CRITERIA.keys() & criteria:
        # A replay that left out some nodes can fail a schedule, but cannot pass it.
        rate, is_whole = table[name + RATE_SUFFIX], table[name + ASSESSED_SUFFIX] > 1 - 1e-9
        table[name + RATE_SUFFIX] = rate.where(is_whole | (rate > 0), math.nan)
        table["unsafe_share"] = np.fmax(table["unsafe_share"], rate * table[name + ASSESSED_SUFFIX])
    secures = {f"entrant={entrant}": criteria for entrant in table["entrant"]}
    results = Results(table, ({"families": ["entrant"], "secures": secures},), ())
    about: Mapping[str, CriterionInfo] = {name: CriterionInfo(name, "", "") for name in criteria}
    return with_columns(table, Judge(results, table, criteria, about, {}, criteria).verdicts())
