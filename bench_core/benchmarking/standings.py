"""Entrants on the suite's instances: timed here, and scored by the suite's own code."""

import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median
from typing import Any

import pandas as pd

from ..base.errors import InputError, NotApplicable
from ..files.atomic import temporary_folder
from ..results.folder.manifest import case_details, make_manifest
from ..results.folder.outcome import Outcome
from ..results.folder.reading import load_results
from ..results.folder.writing import Store, strict_json
from ..results.suite.board import Board
from ..results.suite.entries import Runs
from ..results.suite.records import Records, check_instances, read_records
from ..results.suite.scoring import Row, Scorer
from ..runner.campaign import Observer
from ..runner.commands import RunOptions
from ..study.group import Day, SuiteStudy, find_group
from ..study.plan import Plan, plan_study
from ..suite.remaking import built_in_entrants
from ..suite.running import Workplace, _without_unasked, check_own_formulations
from .session import Session

_NOT_APPLICABLE = "not-applicable"
_THIS_RUN = Path("this run")
"""The ranking adds it to the name of a plugin that has taken a built-in name."""


@dataclass(eq=False)
class _Field:
    """The entrants of one group."""

    scorer: Scorer
    records: Records
    rows: list[Row] = field(default_factory=list)
    """A scored row per entrant and instance, with its gap and times."""
    titles: dict[str, str] = field(default_factory=dict)
    """By instance, that of its table."""

    def lines(self, rows: list[Row]) -> pd.DataFrame:
        """The suite's ranking of rows of one instance, as if the group had no other."""
        instances, own = self.records.instances, pd.DataFrame(rows).assign(time_multiple=1.0)
        instance = instances[instances["instance"].isin(own["instance"])]
        table = Board(self.scorer, Records(instance, own)).table()
        return table.join(own.set_index("entrant")[["gap", "fit_s", "run_s"]], on="entrant")

    def ranking(self) -> pd.DataFrame | None:
        """Those that ran on every instance, among the records of the rest. None if none did."""
        board, names = Board(self.scorer, self.records), self.records.instances["instance"]
        whole = {
            entrant: own.set_index("instance").loc[names].reset_index()
            for entrant, own in pd.DataFrame(self.rows).groupby("entrant", sort=False)
            if set(own["instance"]) == set(names) and set(own["status"]) != {_NOT_APPLICABLE}
        }
        # One fit may serve all the instances, so its time is shared out evenly.
        times_s = {entrant: own["fit_s"].mean() + own["run_s"] for entrant, own in whole.items()}
        reference_s = times_s.get(self.scorer.group.reference, float("nan"))
        for entrant in whole.keys() & built_in_entrants(self.scorer.group, self.scorer.registry):
            board.lines.pop(str(entrant), None)
        for entrant, own in whole.items():
            board.enter(own.assign(time_multiple=times_s[entrant] / reference_s), _THIS_RUN)
        return board.table() if whole else None


class Standings:
    def __init__(self, session: Session) -> None:
        self._session, self._registry = session, session.registry
        self._fields: dict[str, _Field] = {}
        self._fit_mark = uuid.uuid4().hex
        self.left_out: dict[str, str] = {}
        """By group, why it could not be run."""

    def obstacle(self, group: str) -> str | None:
        """Why the group cannot be run here. Ask this before entering it."""
        if group not in self._fields and group not in self.left_out:
            try:
                scorer = Scorer(find_group(self._registry, group), self._registry)
                check_instances(scorer, records := read_records(scorer.group))
                check_own_formulations(scorer)
                self._fields[group] = _Field(scorer, records)
            except InputError as error:
                self.left_out[group] = str(error)
        return self.left_out.get(group)

    def enter(self, benchmark: Any, name: str, instance: str, entrant: str) -> tuple[Row, Row]:
        """Time one case. Return its row of results, and its line of the instance's table."""
        own, group = self._fields[name], self._fields[name].scorer.group
        (day,) = (day for day in own.records.days if day.name == instance)
        (experiment,) = group.experiments([day], [group.choices_of(entrant)])
        study = SuiteStudy(experiments=(experiment,))
        plan = plan_study(_without_unasked(self._registry, study), study)
        (case,) = plan.cases.values()
        benchmark.group = f"{name}-{day.name}"
        outcomes = self._session.rounds(benchmark, replace(case, fit_mark=self._fit_mark))
        outcome = outcomes[-1]
        scored = self._scored(own.scorer, plan, outcome, day, entrant) | _times(outcomes)
        own.rows.append(scored)
        if scored["status"] == _NOT_APPLICABLE:
            raise NotApplicable(outcome.row["message"])
        judge_on = experiment.judge_on or ()
        row = self._session.keep(benchmark, experiment, case, outcome, self._registry, judge_on)
        own.titles[day.name] = self._session.titles[benchmark.fullname]
        line: Row = own.lines([scored]).iloc[0].to_dict()  # type: ignore[assignment]
        shown = {key: line[key] for key in ("group", "entrant", "cost", "verdict", "overpayment")}
        benchmark.extra_info["suite"] = strict_json(shown | {"instance": day.name})
        return row, line

    def tables(self) -> Iterator[tuple[str, str, pd.DataFrame]]:
        """For each instance that was run: its title, its currency and its entrants."""
        for own in self._fields.values():
            rows = [row for row in own.rows if row["status"] != _NOT_APPLICABLE]
            for instance, title in own.titles.items():
                table = own.lines([row for row in rows if row["instance"] == instance])
                yield title, own.scorer.system.currency, table

    def rankings(self) -> Iterator[tuple[str, pd.DataFrame]]:
        for name, own in self._fields.items():
            if own.rows and (table := own.ranking()) is not None:
                instances = f"{len(own.records.instances)} instances of {own.scorer.system.name}"
                yield f"{name}: {own.scorer.group.title}, on {instances}", table

    def _scored(self, scorer: Scorer, plan: Plan, outcome: Outcome, day: Day, entrant: str) -> Row:
        """The suite scores what a result folder holds, so the case goes into one."""
        (case,), registry, group = plan.cases.values(), self._registry, scorer.group
        with temporary_folder() as folder:
            store = Store(folder, make_manifest(plan, registry), registry.criteria)
            store.save(case, outcome, case_details(case, outcome, registry))
            store.write_results()
            if group.shared.simulate and "cost" in outcome.row:
                # A replay judges this group. The runner finds the case solved, and adds that.
                place = Workplace(registry, folder, RunOptions(jobs=1), Observer())
                place.run(plan.study.experiments)
            row = Runs(scorer, load_results([folder])).scored(day, group.choices_of(entrant))
        gap = outcome.row["gap"] if pd.notna(row.get("bound")) else float("nan")
        return row | {"entrant": entrant, "gap": gap}


def _times(rounds: list[Outcome]) -> Row:
    """Only the first round makes the fits."""
    rows = pd.DataFrame([one.row for one in rounds])
    times = rows.reindex(columns=["prepare_s", "build_s", "solve_s"]).astype(float)
    run_s = median(times["build_s"] + times["solve_s"])
    return {"fit_s": times["prepare_s"].iloc[0], "run_s": run_s}
