"""Draws a plugin's section so that its failure, hang or crash costs only itself."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from bench_core.results import Comparison, Results, Send, Unfinished, guarded

from ..blocks import Section
from ..formats.exporter import Context, Drawn, Exporter
from ..style import print_style


@dataclass(frozen=True)
class Drawing:
    """Of one section for one comparison."""

    title: str
    blocks: list[Drawn] = field(default_factory=list)
    failure: str = ""
    is_finished: bool = True

    def exported(self, exporter: Exporter, prefix: str, context: Context) -> dict[str, Any]:
        try:
            failure, blocks = self.failure, exporter.export(self.blocks, prefix, context)
        except Exception as error:
            failure = _failed(error)
        shown = [{"kind": "failure", "text": failure}] if failure else blocks
        return {"title": self.title, "blocks": shown}


def draw_section(
    section: Section, results: Results, comparisons: Sequence[Comparison]
) -> list[Drawing]:
    """For each comparison. After a hang the others are not tried, since each would take as long."""
    from ..formats.pictures import drawn  # Before the fork, so that matplotlib is loaded once.

    title, done = getattr(section, "title", repr(section)), list[Drawing]()

    def work(left: Sequence[Comparison], send: Send) -> None:
        for comparison in left:
            own = replace(comparison, table=comparison.table.copy(), axes=comparison.axes.copy())
            try:
                with print_style():
                    blocks = [drawn(block) for block in section.build(results, own)]
                send(Drawing(section.title, blocks))
            except Exception as error:
                send(Drawing(title, failure=_failed(error)))

    while left := comparisons[len(done) :]:
        try:
            for drawing in guarded(partial(work, left)):
                done.append(drawing)  # What came before a fault is kept.
        except Unfinished as cause:
            lost = Drawing(
                title, failure=f"This section did not finish: {cause}", is_finished=False
            )
            done += [lost] * (len(comparisons) - len(done) if cause.has_hung else 1)
    return done


def _failed(error: Exception) -> str:
    return f"This section failed with {type(error).__name__}: {error}"
