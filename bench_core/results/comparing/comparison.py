"""Which cases are compared with which, and what the evidence allows one to say of them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...base.columns import ASSESSED_SUFFIX, RATE_SUFFIX, SCHEDULED
from ..folder.reading import Results
from .costs import with_costs
from .criteria import describe_criteria
from .judging import Judge, with_columns
from .limit_words import LimitWords
from .standings import standings
from .words import Words, joined, lower_first, title_of

PLAIN_RUN = "run"
"""The name of the study and of the experiment that `stabench run` makes."""

_MOST_DAYS_APART = 16
_HORIZON = ("start", "hours", "nodes")
METHOD = ("solver", "strategy")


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


@dataclass
class _Group:
    key: tuple[str, str]
    title: str
    cases: list[str]
    instances: set[str]
    asked: dict[str, Any] = field(default_factory=dict)
    """The experiment as the last manifest that has it lists it."""
    stand_ins: dict[str, str] = field(default_factory=dict)
    names: dict[str, Any] = field(default_factory=dict)


def compare(results: Results) -> list[Comparison]:
    return [_comparison(results, group) for group in _groups(results) if group.cases]


def _groups(results: Results) -> list[_Group]:
    """One per experiment. Folders that ran the same experiment on one instance share a group."""
    instance_of = dict(zip(results.table["case"], results.table["instance"], strict=True))
    groups: list[_Group] = []
    for manifest in results.manifests:
        for experiment in manifest.get("experiments", []):
            key = (manifest.get("study", {}).get("name", ""), experiment["name"])
            cases = list(experiment["cases"])
            instances = {instance_of.get(case) or case for case in cases}
            new = _Group(key, experiment.get("title", ""), cases, instances, experiment)
            new.stand_ins = {
                theirs: ours for ours, theirs in experiment.get("stand_in", {}).items()
            }
            new.names = dict(experiment.get("names", {}))
            first, *others = [*(g for g in groups if g.key == key and g.instances & instances), new]
            groups.append(new)
            for other in others:
                first.cases += other.cases
                first.instances |= other.instances
                first.asked = first.asked | other.asked
                first.stand_ins |= other.stand_ins
                first.names |= other.names
                groups.remove(other)
    listed = {case for group in groups for case in group.cases}
    unlisted = [case for case in instance_of if case not in listed]
    return [*groups, _Group(("", "other"), "Other cases", unlisted, set())]


def _comparison(results: Results, group: _Group) -> Comparison:
    cases = pd.Index(group.cases, name="case").unique()
    table = results.table.set_index("case").reindex(cases).reset_index()
    ran = table["status"].notna()
    blanks = dict.fromkeys(["system", "instance", "start", *METHOD, *results.families], "")
    table = table.fillna(blanks | {"status": "not-run", "message": "results.csv has no row for it"})
    set_keys = list(dict.fromkeys(k for m in results.manifests for k in m.get("set_keys", [])))

    described = _describe(table[ran], set_keys, results.families)
    if _left_to_auto(results, group.key[1]) and len(set(described["strategy"]) - {""}) > 1:
        described["strategy"] = "auto"
    settings, choices = _find_axes(described, set_keys, results.families)
    axes = described[[*settings, *choices]].reindex(table.index, fill_value="")
    bare = choices if len(choices) == 1 and choices[0] in results.families else []
    table["setting"] = _join(axes[settings], ["system"])
    table["choice"] = _join(axes[choices], bare)
    table["label"] = _join(axes, ["system", *bare])
    if axes.columns.empty:
        axes["system"] = table["label"] = table["system"]
    table.loc[~ran, "label"] = axes.loc[~ran, axes.columns[0]] = table["case"]
    table["choice"] = table["choice"].where(table["choice"] != "", table["label"])

    table["solved"] = table["status"].isin(SCHEDULED) & table["cost"].notna()
    criteria = [criterion for criterion in results.criteria if _counts(criterion, table)]
    about = describe_criteria(results, table)
    judge = Judge(results, table, criteria, about, group.stand_ins, group.asked.get("judge_on"))
    table = with_columns(table, judge.verdicts())
    _add_timing(table, results)
    table = pd.concat(with_costs(rows) for _, rows in table.groupby("setting", sort=False))
    axes, table = axes.loc[table.index].reset_index(drop=True), table.reset_index(drop=True)
    return Comparison(
        name=group.key[1],
        title=group.title or _title(group.key[1], [*settings, *choices]),
        caption=_caption(
            described.drop(columns=[*settings, *choices]),
            set_keys,
            results,
            "rolling" in table and all(table["rolling"].eq(True)),
        ),
        table=table,
        axes=axes,
        criteria=criteria,
        study=group.key[0],
        words=Words.of(table, axes, results.families, group.names),
        limits=LimitWords(about),
        stand_ins=group.stand_ins,
        unchecked=judge.unchecked(axis for axis in choices if axis in results.families),
        choice_axes=choices,
        figures=group.asked.get("figures"),
    )


def _left_to_auto(results: Results, name: str) -> bool:
    """The strategy that then ran is an outcome, and no axis."""
    asked = [e for m in results.manifests for e in m.get("study", {}).get("experiments", [])]
    asked = [experiment for experiment in asked if experiment.get("name") == name]
    return bool(asked) and all(experiment.get("strategy") == ["auto"] for experiment in asked)


def _title(name: str, axes: list[str]) -> str:
    if name != PLAIN_RUN:
        return name
    words = map(lower_first, map(title_of, axes))
    return f"Comparison by {', '.join(words)}" if axes else "Single case"


def _describe(table: pd.DataFrame, set_keys: list[str], families: list[str]) -> pd.DataFrame:
    """Each case's inputs as text."""
    columns = ["case", "system", "instance", *_HORIZON, *set_keys, *families, *METHOD]
    described = table.reindex(columns=columns).astype(object).map(_text).astype(object)
    # `auto` is left in the row of a case that failed before any strategy ran.
    described["strategy"] = described["strategy"].replace("auto", "")
    for key in set_keys:
        if (described[key] != "").any():
            described[key] = described[key].replace("", "default")
    if described["start"].str.contains(r"[ T]00:00(?::00)?$|^$").all():
        described["start"] = described["start"].str[: len("YYYY-MM-DD")]
    return described


def _text(value: Any) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _find_axes(
    described: pd.DataFrame, set_keys: list[str], families: list[str]
) -> tuple[list[str], list[str]]:
    """The columns that tell instances apart, and those that tell one instance's cases apart."""

    def differing(columns: Iterable[str]) -> list[str]:
        return [c for c in columns if len(set(described[c]) - {""}) > 1]

    settings = differing(["system", "start", "hours", *set_keys])
    known = described[described["instance"] != ""]
    for column in ("nodes", "instance"):
        one_per_instance = known.drop_duplicates([*settings, "instance"])
        if _repeats(one_per_instance, settings) and differing([column]):
            settings.append(column)
    choices = differing([*families, *METHOD])
    if _repeats(described, [*settings, *choices]):
        choices.append("case")
    return settings, choices


def _repeats(rows: pd.DataFrame, columns: list[str]) -> bool:
    return bool(rows.duplicated(columns).any()) if columns else len(rows) > 1


def _join(axes: pd.DataFrame, bare: list[str]) -> list[str]:
    """`key=value, ...` for each row. The columns in `bare` need no key."""
    return [
        ", ".join(v if k in bare else f"{k}={v}" for k, v in zip(axes, row, strict=True) if v)
        for row in axes.to_numpy()
    ]


def _caption(shared: pd.DataFrame, set_keys: list[str], results: Results, rolling: bool) -> str:
    values = {str(c): next((v for v in shared[c] if v), "") for c in shared}
    if len(set(shared.get("nodes", [])) - {""}) > 1:
        del values["nodes"]

    off = [f for f in results.families if results._is_off(f, values.get(f, ""))]
    families = [family for family in results.families if family not in off]

    def phrase(separator: str, forms: dict[str, str]) -> str:
        return separator.join(f.replace("{}", values[c]) for c, f in forms.items() if values.get(c))

    parts = [
        phrase("", {"system": "{}"}),
        phrase(
            " ",
            {
                "hours": "{} h",
                "start": "from {}",
                "nodes": "(rolling)" if rolling else "({}-node tree)",
            },
        ),
        phrase(", ", {column: column + "={}" for column in [*set_keys, *families]}),
        "other families off" if off else "",
        phrase(", ", {"solver": "solver {}", "strategy": "strategy {}"}),
    ]
    return "; ".join(filter(None, parts))


def _counts(criterion: str, table: pd.DataFrame) -> bool:
    """A simulated one does where every schedule was replayed, or where any is known to fail."""
    if (column := criterion + ASSESSED_SUFFIX) not in table:
        return True
    is_replayed = table.loc[table["solved"], column].notna()
    return bool(
        (is_replayed.any() and is_replayed.all()) or table[criterion + RATE_SUFFIX].max() > 0
    )


def _add_timing(table: pd.DataFrame, results: Results) -> None:
    machine_of = {
        case: "{cpu}, {cores} cores".format_map({"cpu": "?", "cores": "?"} | m.get("hardware", {}))
        for m in results.manifests
        for experiment in m.get("experiments", [])
        for case in experiment["cases"]
    }
    conditions = table[list(METHOD)].assign(machine=table["case"].map(machine_of).fillna(""))
    if len(set(conditions["machine"])) == 1:
        del conditions["machine"]
    if "concurrent_jobs" in table and (table["concurrent_jobs"] > 1).any():
        shared = table["concurrent_jobs"] > 1
        conditions["sharing"] = np.where(shared, "machine shared", "machine alone")
    table["timed_with"] = _join(conditions, list(conditions.columns))
    table["solve_s"] = table.get("solve_s", np.nan)
    finished = table["solve_s"].where(table["status"] == "optimal")
    rivals = finished.groupby([table["setting"], table["timed_with"]])
    table["fastest"] = (finished == rivals.transform("min")) & (rivals.transform("count") > 1)
