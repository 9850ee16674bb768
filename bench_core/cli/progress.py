"""A campaign's progress: a bar on a terminal, and one plain line per case anywhere."""

from typing import Any, Self

from rich import progress

from ..runner.campaign import Observer
from ..runner.case import Case
from .terminal import console


class Display(Observer):
    def __init__(self) -> None:
        self._console = console(stderr=True)
        self._bar = progress.Progress(
            progress.SpinnerColumn(),
            progress.BarColumn(bar_width=20),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            progress.TimeRemainingColumn(),
            progress.TextColumn("{task.description}", markup=False),
            console=self._console,
            transient=True,
            disable=not self._console.is_terminal,
            speed_estimate_period=86_400,
        )
        self._task = self._bar.add_task("")
        self._count = self._done = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar.live.is_started:
            self._bar.stop()

    def planned(self, count: int) -> None:
        self._count = count
        self._bar.update(self._task, total=count)
        self._bar.start()

    def entered(self, case: Case, phase: str) -> None:
        self._bar.update(self._task, description=f"{case.label}: {phase}")

    def finished(self, case: Case, row: dict[str, Any]) -> None:
        self._done += 1
        self._bar.update(self._task, completed=self._done)
        took = f" in {row['solve_s']:.1f} s" if row.get("solve_s") is not None else ""
        line = f"[{self._done}/{self._count}] {case.label}: {row['status']}{took}"
        self._console.print(line, soft_wrap=True)
