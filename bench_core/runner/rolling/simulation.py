"""A rolling simulation: solve the look-ahead, apply its first steps, move on.

Each solve is one task for a worker. The loop stays with the result folder, which checkpoints it.
"""

import json
import math
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from ...base.columns import TIMES
from ...base.schedule import Schedule
from ...model.nodes.past import Past
from ...results.folder.outcome import Outcome
from ...results.folder.writing import Store
from ...scenarios.rolling import look_ahead_tree
from ...study.case import Case, Rolling
from ...study.task import Found, Step, Stitched, Task

Perform = Callable[[Task], Outcome]
Record = dict[str, Any]
"""A solved step, as its checkpoint holds it."""

_SUMMED = (*TIMES, "prices_s", "solve_s_min", "solve_s_max")
_MOST_MESSAGES = 5
_LARGEST = (
    "gap",
    "variables",
    "binaries",
    "constraints",
    "cones",
    "peak_memory_mb",
    "concurrent_jobs",
)


class Records:
    """Solved steps, compressed. As objects, a year of them would take hundreds of megabytes."""

    def __init__(self) -> None:
        self._packed: list[bytes] = []

    def append(self, record: Record) -> None:
        # The plan is by far the largest piece, and serves the next step alone.
        carried = {key: value for key, value in record["carried"].items() if key != "plan"}
        slim = record | {"carried": carried, "found": None}
        self._packed.append(zlib.compress(json.dumps(slim).encode()))

    def __iter__(self) -> Iterator[Record]:
        return (json.loads(zlib.decompress(packed)) for packed in self._packed)


@dataclass(frozen=True, eq=False)
class Part:
    """A stretch of a rolling case that needs no other. Steps count from the case's start."""

    case: Case
    rolling: Rolling
    first: int
    end: int
    warm_up: int

    @property
    def solves(self) -> list[range]:
        """The steps that each solve applies."""
        spans = ((self.first - self.warm_up, self.first), (self.first, self.end))
        apply = self.rolling.apply
        return [
            range(s, min(s + apply, end)) for begin, end in spans for s in range(begin, end, apply)
        ]

    def run(self, perform: Perform, store: Store, advanced: Callable[..., None]) -> Records:
        """The solves up to the end, or up to the first that gives no schedule."""
        records, carried = Records(), dict[str, Any]()
        for applied in self.solves:
            key = f"{self.first}_{applied.start}"
            record = store.load_step(self.case, key)
            restored = record is not None and not record.get("found")
            if record is None or not restored:
                found = Found(**record["found"]) if record else None
                new = self._solve(perform, applied, carried, found)
                if new["row"]["status"] != "error":
                    store.save_step(self.case, key, record := new)
                record = record or new
            records.append(record)
            advanced(restored=restored)
            if _has_failed(record):
                break
            carried = record["carried"]
        return records

    def _solve(
        self, perform: Perform, applied: range, carried: dict[str, Any], found: Found | None
    ) -> Record:
        case, rolling, root = self.case, self.rolling, self.case.tree.nodes[0]
        steps = (
            min(rolling.look_ahead, self.end - applied.start)
            if rolling.shrinking
            else rolling.look_ahead
        )
        time = root.time + timedelta(hours=applied.start * root.duration_h)
        tree = look_ahead_tree(
            case.system,
            time,
            root.duration_h,
            known=steps if rolling.perfect_foresight else len(applied),
            steps=steps,
            quantiles=rolling.quantiles,
        )
        past = Past.model_validate(carried["past"]) if carried else None
        step = Step(len(applied), past, carried.get("plan", {}))
        outcome = perform(Task(replace(case, tree=tree), step, found))

        names = {str(index): str(number) for index, number in enumerate(applied)}
        tables = {name: t.assign(node=t["node"].map(names)) for name, t in outcome.tables.items()}
        went_well = outcome.row["status"] == "optimal" and not outcome.unfinished
        record = {
            "first": applied.start,
            "time": f"{time:%Y-%m-%d %H:%M}",
            "row": outcome.row,
            "tables": {name: table.to_dict("list") for name, table in tables.items()},
            "carried": outcome.carried,
            "log": _own_lines(outcome.log) if went_well else outcome.log,
            "unfinished": outcome.unfinished,
            "found": outcome.found and asdict(outcome.found),
        }
        # Through JSON even now, so that a resumed run sees exactly what this one does.
        return dict(json.loads(json.dumps(record, default=str)))


def parts_of(case: Case) -> list[Part]:
    rolling, profiles, root = case.rolling, case.system.profiles, case.tree.nodes[0]
    assert rolling is not None and profiles is not None
    before = int((root.time - profiles.start) / timedelta(hours=root.duration_h))
    count = len(case.tree.nodes)
    return [
        Part(
            case,
            rolling,
            first,
            min(first + rolling.part, count),
            min(rolling.warm_up, before + first),
        )
        for first in range(0, count, rolling.part)
    ]


def _has_failed(record: Record) -> bool:
    return not record["carried"] or record["row"]["status"] == "error"


def finish(case: Case, solved: list[tuple[Part, Records]], perform: Perform) -> Outcome:
    """The case's outcome from its parts' solves, audited as one schedule."""

    def records(*, warm_up: bool = True) -> Iterator[Record]:
        return (r for part, own in solved for r in own if warm_up or r["first"] >= part.first)

    rows = pd.DataFrame([record["row"] for record in records()])
    row = {
        str(key): column.dropna().tolist()[0]
        for key, column in rows.items()
        if column.notna().any()
    }
    row |= {key: float(rows[key].sum()) for key in _SUMMED if key in row}
    row |= {key: np.asarray(rows[key].max()).item() for key in _LARGEST if key in row}
    row |= {"solves": len(rows), "cost": math.nan, "bound": math.nan}
    log = "".join(map(_log_entry, records()))

    if failed := list(filter(_has_failed, records())):
        # Parts fail apart from each other. An error comes first, so that the case runs again.
        failed.sort(key=lambda record: record["row"]["status"] != "error")
        status, message = failed[0]["row"]["status"], "; ".join(_messages(failed))
        return Outcome(row | {"status": status, "message": message, "gap": math.nan}, log=log)

    parts = [_summary(part, own) for part, own in solved]
    cost = sum(part["cost"] for part in parts)
    left_open = sum(r["row"]["cost"] - r["row"]["bound"] for r in records(warm_up=False))
    late = int((rows["status"] == "time-limit").sum())
    status = next(s for s in ("time-limit", "feasible", "optimal") if s in set(rows["status"]))
    row |= {"cost": cost, "bound": cost - left_open, "status": status}
    notes = [f"{late} of {len(rows)} solves stopped at the time limit"] if late else []
    if len(strategies := rows["strategy"].value_counts()) > 1:
        (name, count), *others = strategies.items()
        notes.append(f"{count} solves by {name}" + "".join(f", {n} by {s}" for s, n in others))
    row["message"] = "; ".join([*notes, *_messages(records())])

    outcome = perform(Task(case, Stitched(_stitch(case, records(warm_up=False), cost), parts)))
    audited = outcome.row | {
        key: max(row[key], outcome.row[key]) for key in _LARGEST if key in outcome.row
    }
    audited["audit_s"] = row["audit_s"] + outcome.row.get("audit_s", 0.0)
    if outcome.audit:
        outcome.audit["before"] |= {"message": row["message"]}
    outcome.unfinished = _unfinished(records(warm_up=False)) | outcome.unfinished
    return replace(outcome, row=row | audited, log=log + outcome.log, carried={"parts": parts})


def _unfinished(records: Iterable[Record]) -> dict[str, str]:
    said: dict[str, list[tuple[str, str]]] = {}
    for record in records:
        for step, cause in record.get("unfinished", {}).items():
            said.setdefault(step, []).append((record["time"], cause))
    return {step: "; ".join(_each_once(own)) for step, own in said.items()}


def _summary(part: Part, records: Records) -> dict[str, Any]:
    cost, past = 0.0, None
    for record in records:
        if record["first"] < part.first:
            past = record["carried"]["past"]
        else:
            cost += record["carried"]["cost"]
    return {"steps": part.end - part.first, "cost": cost, "past": past}


def _messages(records: Iterable[Record]) -> list[str]:
    return _each_once((record["time"], record["row"].get("message")) for record in records)


def _each_once(said: Iterable[tuple[str, str | None]]) -> list[str]:
    """Give each message once, with the time at which it first came."""
    times: dict[str, list[str]] = {}
    for time, message in said:
        if message:
            times.setdefault(message, []).append(time)
    texts = [
        f"in the solve at {first}{f' and {len(later)} more' if later else ''}: {message}"
        for message, (first, *later) in times.items()
    ]
    if len(texts) > _MOST_MESSAGES:
        texts[_MOST_MESSAGES:] = [f"solver.log has {len(texts) - _MOST_MESSAGES} more messages"]
    return texts


def _log_entry(record: Record) -> str:
    heading = ": ".join(filter(None, [record["time"], record["row"].get("message")]))
    return f"== {heading} ==\n{record['log']}"


def _stitch(case: Case, records: Iterator[Record], cost: float) -> Schedule:
    tables = _joined(record["tables"] for record in records)
    nodes = case.tree.nodes
    tables["nodes"] = tables["nodes"].assign(
        parent=["", *(node.name for node in nodes[:-1])], time=[node.time for node in nodes]
    )
    return Schedule(cost=cost, **tables)


def _joined(steps: Iterable[dict[str, dict[str, list[Any]]]]) -> dict[str, pd.DataFrame]:
    """Each table that any step has. A column that a step lacks is empty in its rows."""
    joined: dict[str, dict[str, list[Any]]] = {}
    for tables in steps:
        for name, columns in tables.items():
            whole = joined.setdefault(name, {})
            before, added = (len(next(iter(one.values()), ())) for one in (whole, columns))
            whole |= {column: [math.nan] * before for column in columns if column not in whole}
            for column, values in whole.items():
                values += columns.get(column, [math.nan] * added)
    return {name: pd.DataFrame(columns) for name, columns in joined.items()}


def _own_lines(log: str) -> str:
    """A year of solver logs would run to hundreds of megabytes."""
    return "".join(line for line in log.splitlines(keepends=True) if line.startswith("[stabench"))
