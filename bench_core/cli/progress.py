"""A campaign's progress: a bar on a terminal, and plain lines anywhere."""

import time
from datetime import timedelta
from pathlib import Path
from typing import Any, Self

from rich import progress

from ..base.steps import unfinished_steps
from ..results.folder.reading import Results
from ..runner.campaign import Observer
from ..study.case import Case
from .summary import print_comparisons
from .terminal import console

_PLAIN_LINE_EVERY_S = 30.0
_ESTIMATE_OVER_S = 7 * 86_400


class Display(Observer):
    def __init__(self, folder: Path, *, compares: bool = True) -> None:
        self._folder, self._compares, self._console = folder, compares, console(stderr=True)
        self._bar = progress.Progress(
            progress.SpinnerColumn(),
            progress.BarColumn(bar_width=20),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            progress.TextColumn("left"),
            progress.TimeRemainingColumn(),
            progress.TextColumn("{task.description}", markup=False),
            console=self._console,
            transient=True,
            disable=not self._console.is_terminal,
            speed_estimate_period=_ESTIMATE_OVER_S,
        )
        self._task = self._bar.add_task("")
        self._cases = self._done = 0
        self._other_work_kept = ""
        self._last_line = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        if self._bar.live.is_started:
            self._bar.stop()
        if kind is KeyboardInterrupt:
            kept = (
                self._other_work_kept
                or f"{self._done} of {self._cases} cases are in {self._folder}"
            )
            self._line(f"Stopped. {kept}; the same command goes on from there.")

    def warned(self, text: str) -> None:
        self._line(f"stabench: warning: {text}")

    def planned(self, cases: int, done_before: int, solves: int) -> None:
        self._cases, self._done, self._other_work_kept = cases, done_before, ""
        if done_before:
            self._line(f"{done_before} of {cases} cases are already in {self._folder}")
        self._bar.reset(self._task, total=solves)
        self._bar.start()

    def auditing_again(self, cases: int) -> None:
        self._line(f"{cases} of {self._cases} cases are solved already, and are only audited again")

    def unlisted(self, cases: int) -> None:
        self._line(
            f"results.csv lists this command's cases. The {cases} others of the last one stay "
            "under cases/, and return when they are asked for"
        )

    def entered(self, case: Case, phase: str) -> None:
        self._bar.update(self._task, description=f"{case.label}: {phase}")

    def solved(self, case: Case, *, restored: bool = False) -> None:
        task = self._bar.tasks[0]
        if restored:
            # It took no time, and must not count towards the speed.
            self._bar.update(self._task, total=(task.total or 0) - 1)
            return
        self._bar.advance(self._task)
        is_due = time.monotonic() > self._last_line + _PLAIN_LINE_EVERY_S
        if is_due and case.rolling and not self._console.is_terminal:
            left = timedelta(seconds=round(task.time_remaining or 0))
            self._line(f"{task.completed:.0f} of {task.total:.0f} solves, about {left} left")

    def finished(self, case: Case, row: dict[str, Any], *, only_audited: bool = False) -> None:
        self._done += 1
        took = f" in {row['solve_s']:.1f} s" if "solve_s" in row else ""
        took = ", audited again" if only_audited else took
        took += "".join(f"; {step} did not finish" for step in unfinished_steps(row))
        self._line(f"[{self._done}/{self._cases}] {case.label}: {row['status']}{took}")

    def trying_rivals(self, cases: int) -> None:
        self._line(f"Trying the commitments of cheaper rivals in {cases} of {self._cases} cases")
        self._bar.reset(self._task, total=cases, description="")

    def tried_rivals(self, case: Case, row: dict[str, Any], *, has_gained: bool) -> None:
        self._bar.advance(self._task)
        gain = f"a rival's commitment gives {row['cost']:,.1f}" if has_gained else "nothing gained"
        self._line(f"{case.label}: {gain}")

    def replayed(self, nodes_done: int, nodes: int, line: str) -> None:
        self._other_work_kept = f"{nodes_done} of {nodes} replays of a node are in {self._folder}"
        if nodes and not nodes_done:
            self._bar.reset(self._task, total=nodes, description="replaying")
            self._bar.start()
        self._bar.update(self._task, completed=nodes_done)
        is_due = time.monotonic() > self._last_line + _PLAIN_LINE_EVERY_S
        if line or (is_due and nodes and not self._console.is_terminal):
            self._line(f"[{nodes_done}/{nodes}] {line or 'nodes replayed'}")

    def completed(self, results: Results) -> None:
        if self._bar.live.is_started:
            self._bar.stop()
        if self._compares:
            print_comparisons(results)

    def drawing(self, group: str, admitted: int, wanted: int, tried: int) -> None:
        self._other_work_kept = f"The days that were tried are in {self._folder}"
        self._line(f"Drawing days for {group}: {admitted} of {wanted} admitted, of {tried} tried")

    def recorded(self, group: str, beaten: int, folder: Path) -> None:
        self._line(f"{group}: records beaten: {beaten}" + f". They are in {folder}" * bool(beaten))

    def _line(self, text: str) -> None:
        self._last_line = time.monotonic()
        self._console.print(text, soft_wrap=True)
