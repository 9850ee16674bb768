"""Replaying what a result folder still lacks, a node at a time on several workers."""

import math
import threading
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ...audit.apply import AUDIT_COLUMNS
from ...audit.tables import operation_of
from ...base.errors import InputError
from ...extensions.registry import Registry
from ...overrides.applying import apply_overrides
from ...results.comparing.comparison import compare
from ...results.folder.amending import amend_results
from ...results.folder.case_systems import Source, SystemFinder
from ...results.folder.reading import load_results, read_json
from ...results.folder.schedule_folder import read_schedule_folder
from ...simulation.kinds import KINDS
from ...simulation.simulator import Record
from ...study.digests import CodeOnDisk
from ...study.task import Call
from ...system.description import System
from ..workers.executors import Executor, Runner, serve
from ..workers.supervisor import Supervision
from .request import ReplayRequest
from .stored_case import Replay

_NODE_TIME_LIMIT_S = 900.0


class Replays:
    def __init__(
        self,
        folder: Path,
        registry: Registry,
        requests: Callable[[str], Sequence[ReplayRequest]],
        source: Source | None = None,
        *,
        again: bool = False,
    ) -> None:
        """`folder` is claimed. All bad input is found here, before anything runs."""
        self._folder, self._results = folder, load_results([folder])
        self._stop, self._lock = threading.Event(), threading.Lock()
        finder, code = (
            SystemFinder(folder, self._results.manifests[0], registry, source),
            CodeOnDisk(),
        )
        labels = {
            r["case"]: r["label"] for c in compare(self._results) for _, r in c.table.iterrows()
        }
        replays: list[Replay] = []
        for case in self._results.table.dropna(subset="cost")["case"]:
            # Where several experiments share the case, the widest request stands.
            widest: dict[str, Replay] = {}
            for request in sorted(requests(case), key=lambda request: request.worst or math.inf):
                base = finder.base_of(case, self._results.details(case))
                own = self._replays(case, labels[case], base, request, code)
                widest |= {replay.simulator.name: replay for replay in own}
            replays += widest.values()
        self._records: dict[Replay, dict[str, Record]] = {
            replay: {} if again else {n: r for n in replay.nodes if (r := replay.load(n))}
            for replay in replays
            if again or not replay.is_stored()
        }
        self._waiting = deque(
            (replay, node)
            for replay, done in self._records.items()
            for node in replay.nodes
            if node not in done
        )
        self._cases = list(dict.fromkeys(replay.folder for replay in replays))

    def _replays(
        self, case: str, label: str, base: System, request: ReplayRequest, code: CodeOnDisk
    ) -> list[Replay]:
        folder, audit = self._folder / "cases" / case, self._results.case_table(case, "audit")
        as_solved, tree, schedule, _ = read_schedule_folder(folder, base, {})
        try:
            operation_of(as_solved, tree, schedule)
        except InputError as error:
            raise InputError(f"in {folder}, {error}") from None
        details = self._results.details(case)
        for simulator in set(request.simulators) - set(details.get("simulation", ())):
            if taken := KINDS[simulator].criteria.keys() & details["criteria"].keys():
                raise InputError(
                    f"{folder}: a plugin's criterion is named {taken.pop()!r}, as is one of "
                    f"{KINDS[simulator].title}. Rename it, or choose another --simulator"
                )
        if audit is None or list(audit.columns) != list(AUDIT_COLUMNS):
            raise InputError(f"{folder}: audit.csv is missing or changed. Run the case again")
        replays = []
        for simulator in request.simulators:
            own = request.settings_of(simulator)
            system = apply_overrides(as_solved, own)
            shared = (folder, label, system, tree, schedule, audit)
            replays.append(Replay(*shared, KINDS[simulator], request.worst, code, own))
        return replays

    def run(
        self,
        executor: Executor,
        memory_limit_mb: float | None,
        progress: Callable[[int, int, str], None],
    ) -> None:
        """`progress` gets the nodes that are done, their number, and a line to show if any."""
        total, done = len(self._waiting), 0
        supervision = Supervision(memory_limit_mb, is_cancelled=self._stop.is_set)

        def finish_if_whole(replay: Replay) -> str:
            if len(self._records[replay]) < len(replay.nodes):
                return ""
            replay.finish(self._records.pop(replay))
            return f"{replay.label}: replayed in {replay.simulator.title}"

        def work(runner: Runner, item: tuple[Replay, str]) -> None:
            nonlocal done
            replay, node = item
            outcome = runner(Call(replay.job(node), _NODE_TIME_LIMIT_S), supervision)
            # A worker that died says nothing of the node, so the next run tries it again.
            record = outcome.carried or {"failure": outcome.row["message"], "retry": True}
            with self._lock:
                if outcome.carried:
                    replay.save(node, record)
                self._records[replay][node], done = record, done + 1
                progress(done, total, finish_if_whole(replay))

        try:
            for replay in list(self._records):
                finish_if_whole(replay)
            progress(0, total, "")
            serve(executor, self._waiting, work, self._stop)
        finally:
            amend_results(self._folder, {case.name: _figures(case) for case in self._cases})


def _figures(case: Path) -> dict[str, Any]:
    details = read_json(case / "case.json")
    columns = (column for name in details.get("simulation", ()) for column in KINDS[name].columns)
    return {column: details["row"].get(column) for column in columns}
