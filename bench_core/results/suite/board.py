"""One group's entrants on one set of days, with their scores and ranks."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from ...audit.criterion import TOLERANCE
from ...base.columns import ASSESSED_SUFFIX, RATE_SUFFIX
from ...simulation.kinds import KINDS
from ...study.group import Group
from ..comparing.allowance import ROUNDING
from ..comparing.costs import rank
from ..comparing.standings import standings
from .records import Records
from .scoring import Scorer, criteria_of, judged, replay_columns

RESOLUTION = 10 * TOLERANCE
"""A smaller gain in overpayment can come from using up the audit's tolerance on a limit."""


def least_gain(instances: pd.DataFrame) -> pd.Series:
    """By instance, the least saving that tells two safe schedules apart."""
    return RESOLUTION * (instances["best_cost"] - instances["unconstrained_cost"])


@dataclass(eq=False)
class Board:
    scorer: Scorer
    records: Records
    lines: dict[str, pd.DataFrame] = field(init=False)
    """By entrant, its scored rows."""
    entered: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        by_entrant = self.records.built_in.groupby("entrant", sort=False)
        self.lines = {str(entrant): rows for entrant, rows in by_entrant}

    def enter(self, rows: pd.DataFrame, folder: Path) -> None:
        """No entrant displaces another. One that differs from its namesake is told apart."""
        plain = rows["entrant"].iloc[0]
        names = [plain, f"{plain} ({folder.resolve().name})", f"{plain} ({folder.resolve()})"]
        free = (n for n in names if n not in self.lines or _are_alike(rows, self.lines[n]))
        name = next(free, names[-1])
        self.lines.setdefault(name, rows.assign(entrant=name))
        self.entered.add(name)
        self.add_replays(rows.assign(entrant=name))

    def add_replays(self, rows: pd.DataFrame) -> None:
        """Give a line the replays of a run of the same entrant, if they cover more hours."""
        name, replay = rows["entrant"].iloc[0], replay_columns(self.scorer.group)
        known = self.lines.get(name)
        if known is not None and _replayed(rows, replay) > _replayed(known, replay):
            figures = rows.reindex(columns=replay)
            self.lines[name] = known.assign(**{key: figures[key].to_numpy() for key in replay})

    def table(self) -> pd.DataFrame:
        group, instances = self.scorer.group, self.records.instances.set_index("instance")
        known = instances[["hours", "nodes", "best_cost"]].assign(least_gain=least_gain(instances))
        shown = (
            rows
            for entrant, rows in self.lines.items()
            if entrant in self.entered or (rows["status"] != "not-applicable").any()
        )
        cases = judged(group, pd.concat(shown).join(known, on="instance"))
        # A search may stop at the group's gap. A weaker bound than that earns no more doubt.
        least = cases["cost"] - group.shared.gap * cases["cost"].abs()
        cases["bound"] = cases["bound"].clip(least, cases["cost"]).fillna(cases["cost"])
        saving = cases["best_cost"] - cases["cost"]
        cases["is_record"] = cases["safe"] & (saving > cases["least_gain"])
        cases = cases.assign(case="", label="", choice="", solve_s=np.nan)
        found = standings(cases, criteria_of(group), cases["entrant"], None).set_index("group")
        own = cases.groupby("entrant", sort=False)
        is_ranked = found["safe"] & (found["scheduled"] == found["cases"])
        free, best = instances["unconstrained_cost"].sum(), instances["best_cost"].sum()
        floor = instances["lower_bound"].sum(skipna=False)
        table = pd.DataFrame(
            {
                "group": group.name,
                "rank": _ranks(found[is_ranked], cases),
                "overpayment": _overpayment(found["cost"], best, free),
                "overpayment_low": _overpayment(found["bound"], best, free),
                "overpayment_high": _overpayment(found["cost"], floor, free),
                "verdict": np.select(
                    [is_ranked, found["breaks"].map(len) > 0], ["safe", "unsafe"], "incomplete"
                ),
                "breaks": found["breaks"].map(", ".join),
                "unsafe_share": _mean_over_hours(cases, "unsafe_share"),
                "worst_margin": found["worst_margin"],
                "status": found["status"] + found["unproven"].map(_not_assessed),
                "time_multiple": own["time_multiple"].agg(_geometric_mean),
                "cost": found["cost"],
                "new_records": own["is_record"].sum(),
                "built_in": found.index.isin(self.records.built_in["entrant"]),
                "entered": found.index.isin(self.entered),
            },
            found.index,
        ).join(_simulated(group, cases))
        table = table.rename_axis("entrant").reset_index()
        return table.sort_values(["rank", "verdict", "unsafe_share", "cost"], key=_unsafe_first)


def _replayed(rows: pd.DataFrame, columns: list[str]) -> float:
    shares = [key for key in columns if key.endswith(ASSESSED_SUFFIX)]
    return float(rows.reindex(columns=shares).astype(float).sum().sum())


def _are_alike(rows: pd.DataFrame, others: pd.DataFrame) -> bool:
    own, theirs = (
        x.reindex(columns=["cost", "unsafe_share"]).astype(float) for x in (rows, others)
    )
    have_same_statuses = list(rows["status"]) == list(others["status"])
    return have_same_statuses and np.allclose(own, theirs, rtol=ROUNDING, atol=0, equal_nan=True)


def _ranks(ranked: pd.DataFrame, cases: pd.DataFrame) -> pd.Series:
    """An entrant shares a rank if the bounds or the audit cannot tell it from its cheapest."""
    ranked = ranked.sort_values("cost")
    cases = cases[cases["entrant"].isin(ranked.index)]
    ranks, costs = list(range(1, len(ranked) + 1)), ranked["cost"].to_numpy()
    if len(ranked) > 1:
        overlaps = rank(ranked, cases, cases["entrant"], cases["instance"]).overlaps
        least = cases["least_gain"].sum() / len(ranked)
        for place in range(1, len(ranks)):
            first = ranks[place - 1] - 1
            if overlaps[place, first] or costs[place] - costs[first] <= least:
                ranks[place] = ranks[place - 1]
    return pd.Series(ranks, ranked.index, float)


def _overpayment(cost: pd.Series, best: float, free: float) -> pd.Series:
    """A difference that is only the solver's tolerance is none, nor is the audit's."""
    excess, rounding = cost - best, ROUNDING * abs(best)
    excess = excess.mask(excess.between(-max(RESOLUTION * (best - free), rounding), rounding), 0.0)
    return excess / (best - free if best > free else np.nan)


def _mean_over_hours(cases: pd.DataFrame, column: str) -> pd.Series:
    solved = cases[cases["solved"]]
    hours = solved["hours"].groupby(solved["entrant"]).sum()
    return (solved[column].fillna(0) * solved["hours"]).groupby(solved["entrant"]).sum() / hours


def _geometric_mean(multiples: pd.Series) -> float:
    """One slow spell of the machine moves it less than it would a sum."""
    return float(np.exp(np.log(multiples).mean(skipna=False)))


def _not_assessed(criteria: tuple[str, ...]) -> str:
    return f"; not assessed on {', '.join(criteria)}" if criteria else ""


def _unsafe_first(column: pd.Series) -> pd.Series:
    """Of those with no rank, the unsafe come before the incomplete."""
    return column == "incomplete" if column.name == "verdict" else column


def _simulated(group: Group, cases: pd.DataFrame) -> pd.DataFrame:
    """It passes only if some hours of every schedule were replayed, and none failed."""
    if group.terms.replay is None:
        return pd.DataFrame({"simulator": "", "simulator_verdict": ""}, cases["entrant"].unique())
    simulator, by = KINDS[group.terms.replay], cases["entrant"]
    rates, shares = (
        cases[[name + end for name in simulator.criteria]] for end in (RATE_SUFFIX, ASSESSED_SUFFIX)
    )
    cases = cases.assign(replayed_share=shares.fillna(0).min(axis=1))
    fails = (rates > 0).any(axis=1).groupby(by).any()
    is_covered = (cases["replayed_share"] > 0).groupby(by).all()
    return pd.DataFrame(
        {
            "simulator": simulator.title,
            "simulator_verdict": np.select([fails, is_covered], ["fails", "passes"], ""),
            "replayed_share": _mean_over_hours(cases, "replayed_share"),
        },
        fails.index,
    )
