"""The suite's ranking: the built-in formulations' records, with the entrants of any folders."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from ...base.columns import ASSESSED_SUFFIX, RATE_SUFFIX
from ...base.errors import InputError
from ...extensions.registry import Registry
from ...simulation.kinds import KINDS
from ...study.group import Day, Group, find_group
from ..comparing.allowance import ROUNDING
from ..comparing.costs import rank
from ..comparing.standings import standings
from ..folder.reading import Results, load_results
from .entries import Runs, entry_of, holds_schedules, outside_entrant
from .records import Records, check_instances, group_digest, has_records, read_records
from .scoring import Scorer, criteria_of, judged

RANKING_FILE = "ranking.csv"
RANKING_COLUMNS = (
    *("group", "entrant", "rank", "overpayment", "overpayment_low", "overpayment_high"),
    *("verdict", "breaks", "unsafe_share", "worst_margin", "status", "time_multiple"),
    *("simulator", "simulator_verdict", "replayed_share", "cost", "new_records"),
    *("built_in", "entered", "fresh"),
)


def ranking(
    results: Results | None = None,
    groups: Sequence[str] = (),
    *,
    schedules: Iterable[Path] = (),
    registry: Registry | None = None,
) -> pd.DataFrame:
    """A row per group and entrant, with the columns that docs/suite.md lists.

    With no `groups`, it has those that the folders enter, or all if there is no folder. Folders
    that `stabench suite` did not write are passed over.
    """
    registry, schedules = registry or Registry(), list(schedules)
    boards = _Boards(registry, [find_group(registry, name).name for name in groups])
    for folder in dict.fromkeys(results._folders if results else ()):
        boards.add_results(folder)
    for folder in schedules:
        boards.add_schedules(folder)
    shown = {name for name, _ in boards.found}
    for name in groups or (() if results or schedules else registry.groups):
        if name not in shown and (groups or has_records(find_group(registry, name))):
            boards.of_records(name)
    order = list(groups or registry.groups)
    keys = sorted(boards.found, key=lambda key: order.index(key[0]))
    tables = [boards.found[key].table().assign(fresh=key[1]) for key in keys]
    table = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
    whole = dict.fromkeys(["rank", "new_records", "fresh"], "Int64")
    return table.reindex(columns=list(RANKING_COLUMNS)).astype(whole)


@dataclass(eq=False)
class _Board:
    """One group's entrants on one set of days."""

    scorer: Scorer
    records: Records
    lines: dict[str, pd.DataFrame] = field(init=False)
    """By entrant, its scored rows."""
    entered: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.lines = {
            str(entrant): rows
            for entrant, rows in self.records.built_in.groupby("entrant", sort=False)
            if (rows["status"] != "not-applicable").any()
        }

    def enter(self, rows: pd.DataFrame, folder: Path) -> None:
        """No entrant displaces another. One that differs from its namesake is told apart."""
        plain = rows["entrant"].iloc[0]
        names = [plain, f"{plain} ({folder.resolve().name})", f"{plain} ({folder.resolve()})"]
        free = (n for n in names if n not in self.lines or _are_alike(rows, self.lines[n]))
        name = next(free, names[-1])
        self.lines.setdefault(name, rows.assign(entrant=name))
        self.entered.add(name)

    def table(self) -> pd.DataFrame:
        group, instances = self.scorer.group, self.records.instances.set_index("instance")
        known = instances[["hours", "nodes", "best_cost"]]
        cases = judged(group, pd.concat(self.lines.values()).join(known, on="instance"))
        # A search may stop at the group's gap. A weaker bound than that earns no more doubt.
        least = cases["cost"] - group.shared.gap * cases["cost"].abs()
        cases["bound"] = cases["bound"].clip(least, cases["cost"]).fillna(cases["cost"])
        cases["is_record"] = cases["safe"] & (cases["cost"] < (1 - ROUNDING) * cases["best_cost"])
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


class _Boards:
    def __init__(self, registry: Registry, wanted: list[str]) -> None:
        self._registry, self._wanted = registry, wanted
        self.found: dict[tuple[str, int | None], _Board] = {}
        """By group, and by the seed of any fresh days."""

    def of_records(self, name: str) -> _Board:
        if (name, None) not in self.found:
            group = find_group(self._registry, name)
            self.found[name, None] = _Board(Scorer(group, self._registry), read_records(group))
        return self.found[name, None]

    def add_results(self, folder: Path) -> None:
        """Each folder is read alone, since its times compare only with its own reference's."""
        results = load_results([folder])
        entry = entry_of(results.manifests[0], folder)
        for name, entered in entry.groups.items() if entry else ():
            if self._wanted and name not in self._wanted:
                continue
            if name not in self._registry.groups:
                raise InputError(f"{folder} enters the group {name!r}, which is not installed")
            board = self.of_records(name) if entry and entry.fresh is None else None
            scorer = (
                board.scorer if board else Scorer(find_group(self._registry, name), self._registry)
            )
            check_instances(scorer, read_records(scorer.group))
            runs = Runs(scorer, results)
            if board is None:
                assert entry is not None
                fresh = _Board(scorer, _fresh_records(scorer, runs, entered.days, folder))
                board = self.found.setdefault((name, entry.fresh), fresh)
            digests = board.records.instances["digest"].tolist()
            if entered.digest != group_digest(scorer.group, digests):
                raise InputError(
                    f"{folder}: its group {name!r} has other instances or terms than this suite's. "
                    "Their scores do not compare. Run the entrant again, in a new folder"
                )
            for entrant in entered.entrants:
                board.enter(runs.entrant(board.records.days, entrant), folder)

    def add_schedules(self, folder: Path) -> None:
        groups = [find_group(self._registry, n) for n in self._wanted or self._registry.groups]
        if not (held := [group for group in groups if holds_schedules(folder, group)]):
            raise InputError(
                f"{folder} holds no schedule. Each goes in GROUP/INSTANCE/, as `--export` lays out"
            )
        for group in held:
            board = self.of_records(group.name)
            check_instances(board.scorer, board.records)
            rows = outside_entrant(board.scorer, board.records.days, folder)
            board.enter(rows.assign(time_multiple=np.nan), folder)


def _fresh_records(scorer: Scorer, runs: Runs, days: Sequence[Day], folder: Path) -> Records:
    """On fresh days, the best cost known is the reference's."""
    group = scorer.group
    free, best = (runs.entrant(days, name) for name in (group.unconstrained, group.reference))
    free, best = judged(group, free), judged(group, best)
    if not (free["solved"].all() and best["safe"].all()):
        raise InputError(
            f"{folder}: on its fresh days of {group.name!r}, {group.unconstrained} has no schedule "
            f"or {group.reference} no safe one. Run the same command again"
        )
    instances = pd.DataFrame([scorer.described(day) for day in days]).assign(
        unconstrained_cost=free["cost"], best_cost=best["cost"], lower_bound=np.nan
    )
    rows = [runs.entrant(days, name) for name in (group.unconstrained, group.reference)]
    return Records(instances, pd.concat(rows))


def _are_alike(rows: pd.DataFrame, others: pd.DataFrame) -> bool:
    own, theirs = (
        x.reindex(columns=["cost", "unsafe_share"]).astype(float) for x in (rows, others)
    )
    return np.allclose(own, theirs, rtol=ROUNDING, atol=0, equal_nan=True)


def _ranks(ranked: pd.DataFrame, cases: pd.DataFrame) -> pd.Series:
    """An entrant shares a rank if the bounds cannot separate it from that rank's cheapest."""
    ranked = ranked.sort_values("cost")
    cases = cases[cases["entrant"].isin(ranked.index)]
    ranks = list(range(1, len(ranked) + 1))
    if len(ranked) > 1:
        overlaps = rank(ranked, cases, cases["entrant"], cases["instance"]).overlaps
        for place in range(1, len(ranks)):
            if overlaps[place, ranks[place - 1] - 1]:
                ranks[place] = ranks[place - 1]
    return pd.Series(ranks, ranked.index, float)


def _overpayment(cost: pd.Series, best: float, free: float) -> pd.Series:
    """A difference that is only the solver's tolerance is none."""
    excess = (cost - best).mask((cost - best).abs() <= ROUNDING * abs(best), 0.0)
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
