"""The one comparison of an experiment's cases, from which every table and sentence reads."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ...base.columns import ASSESSED_SUFFIX, COMMITMENT_FROM, RATE_SUFFIX, SCHEDULED
from ..folder.reading import Results
from .axes import METHOD, Axes, as_pairs
from .costs import with_costs
from .criteria import describe_criteria
from .experiments import Experiment, experiments_of
from .judging import Judge, with_columns
from .limit_words import LimitWords
from .standings import standings
from .words import Words, joined, lower_first, title_of

PLAIN_RUN = "run"
"""The name of the study and of the experiment that `stabench run` makes."""

_MOST_DAYS_APART = 16


@dataclass(frozen=True, eq=False)
class Comparison:
    """The cases of one experiment. docs/reports.md lists the columns that `table` adds."""

    name: str
    title: str
    caption: str
    """What all the cases share."""
    table: pd.DataFrame
    """The cases' rows of `results.csv`, one instance after another, with what follows from them."""
    axes: pd.DataFrame
    """What differs between the cases, as text: a column per axis, with the index of `table`."""
    criteria: list[str]
    """The criteria that `table` has a violation rate for."""
    words: Words
    limits: LimitWords
    study: str = ""
    stand_ins: dict[str, str] = field(default_factory=dict)
    """By a plugin's criterion, the built-in one in whose place it decides."""
    unchecked: list[str] = field(default_factory=list)
    """The varied families of whose purpose no criterion was assessed."""
    choice_axes: list[str] = field(default_factory=list)
    """The axes that tell one instance's cases apart."""
    figures: list[str] | None = None
    """Those that the study chose, if it did."""

    @property
    def judged_on(self) -> list[str]:
        """The criteria that decide, for any of the cases, whether it is safe."""
        names = set().union(*self.table.loc[self.table["solved"], "judged_on"])
        return [name for name in self.criteria if name in names]

    @property
    def names(self) -> pd.Series:
        """By case, what a note calls it."""
        return self.words.named(list(self.axes.columns), self.table["label"])

    @property
    def has_borrowed(self) -> pd.Series:
        """By case, whether its schedule has a rival's commitment."""
        lender = self.table.reindex(columns=[COMMITMENT_FROM])[COMMITMENT_FROM]
        return self.table["solved"] & lender.notna()

    @property
    def group_axes(self) -> list[str]:
        """What the standings differ in: the rivals; or else a sweep's points; or a few days."""
        others = [str(axis) for axis in self.axes.columns if axis != "start"]
        days = list(self.axes.columns) if len(self.table) <= _MOST_DAYS_APART else []
        return self.choice_axes or others or days

    @cached_property
    def groups(self) -> pd.Series:
        """By case, the row of the standings that it counts in, in words."""
        return self.words.phrases(self.group_axes).replace("", self.table["system"].iloc[0])

    @cached_property
    def standings(self) -> pd.DataFrame:
        """The cases summed up over their instances: a row per group."""
        instances = self.table["setting"] if self.choice_axes else None
        return standings(self.table, self.criteria, self.groups, instances)

    def standings_within(self, families: list[str]) -> pd.DataFrame:
        """Of these families' formulations, between cases that agree on every other axis."""
        names = self.words.named(families, joined(self.axes[families]))
        table = self.table.assign(name=names, held=joined(self.axes.drop(columns=families)))
        table = table[table["status"] != "not-run"]
        rivals = table.groupby("held")
        table = table[(rivals["name"].transform("nunique") > 1) & rivals["solved"].transform("any")]
        return (
            standings(table, self.criteria, table["name"], table["held"]) if len(table) else table
        )

    def over_what(self) -> str:
        """What each row of the standings sums up: `days` or `instances`."""
        return "days" if set(self.axes.columns) - set(self.group_axes) == {"start"} else "instances"


def compare(results: Results) -> list[Comparison]:
    experiments = experiments_of(results) if results.manifests else []
    return [_comparison(results, one) for one in experiments]


def _comparison(results: Results, experiment: Experiment) -> Comparison:
    axes = Axes.of(results, table := experiment.rows(results), experiment.is_left_to_auto)
    table = with_columns(table, axes.labels)
    table["solved"] = table["status"].isin(SCHEDULED) & table["cost"].notna()
    criteria = [criterion for criterion in results.criteria if _counts(criterion, table)]
    about = describe_criteria(results, table)
    judge = Judge(results, table, criteria, about, experiment.stand_ins, experiment.judge_on)
    table = with_columns(table, judge.verdicts().join(_timing(table, results)))
    table = pd.concat(with_costs(rows) for _, rows in table.groupby("setting", sort=False))
    values, table = (one.loc[table.index].reset_index(drop=True) for one in (axes.values, table))
    table = table.copy()  # This joins its many added columns, or pandas would warn of them.
    return Comparison(
        name=experiment.name,
        title=experiment.title or _title(experiment.name, axes.differing),
        caption=axes.caption,
        table=table,
        axes=values,
        criteria=criteria,
        study=experiment.study,
        words=Words.of(results, table, values, experiment.names),
        limits=LimitWords(about),
        stand_ins=experiment.stand_ins,
        unchecked=judge.unchecked(axis for axis in axes.choices if axis in results.families),
        choice_axes=axes.choices,
        figures=experiment.figures,
    )


def _title(name: str, axes: list[str]) -> str:
    if name != PLAIN_RUN:
        return name
    words = map(lower_first, map(title_of, axes))
    return f"Comparison by {', '.join(words)}" if axes else "Single case"


def _counts(criterion: str, table: pd.DataFrame) -> bool:
    """A simulated one does where every schedule was replayed, or where any is known to fail."""
    if (column := criterion + ASSESSED_SUFFIX) not in table:
        return True
    is_replayed = table.loc[table["solved"], column].notna()
    return bool(
        (is_replayed.any() and is_replayed.all()) or table[criterion + RATE_SUFFIX].max() > 0
    )


def _timing(table: pd.DataFrame, results: Results) -> pd.DataFrame:
    """Under which conditions each solve was timed, and which was fastest under them."""
    machines = [_machine(results, case) for case in table["case"]]
    conditions = table[list(METHOD)].assign(machine=machines)
    if len(set(machines) - {""}) <= 1:
        del conditions["machine"]
    if "concurrent_jobs" in table and (table["concurrent_jobs"] > 1).any():
        shared = table["concurrent_jobs"] > 1
        conditions["sharing"] = np.where(shared, "machine shared", "machine alone")
    timed_with = pd.Series(as_pairs(conditions, list(conditions.columns)), table.index, str)
    solve_s = table.reindex(columns=["solve_s"])["solve_s"]
    finished = solve_s.where(table["status"] == "optimal")
    rivals = finished.groupby([table["setting"], timed_with])
    fastest = (finished == rivals.transform("min")) & (rivals.transform("count") > 1)
    status = table.get("timed_status", table["status"]).astype(object).fillna(table["status"])
    timed = {"timed_with": timed_with, "timed_status": status, "timed_on": machines}
    return pd.DataFrame(timed | {"solve_s": solve_s, "fastest": fastest})


def _machine(results: Results, case: str) -> str:
    """A folder may have moved and been run into, and its manifest tells only of the last run."""
    if case not in results._folder_of:
        return ""
    last = results._folder_of[case].manifest.get("hardware", {})
    own = results.details(case).get("hardware", last)
    forms = {"cpu": "{}", "cores": "{} cores", "memory_gb": "{:.0f} GB", "platform": "{}"}
    words = [form.format(own[key]) for key, form in forms.items() if own.get(key)]
    return ", ".join([*(words or ["unknown"]), *["in an earlier run"] * (own != last)])
