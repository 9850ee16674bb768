"""Draws a plugin's section so that its failure, hang or crash costs only itself."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from bench_core.results import Comparison, Results, Send, Unfinished, guarded

from ..blocks import Section
from ..formats.exporter import Context, Drawn, Exporter


@dataclass(frozen=True)
class Drawing:
    """What one section gave for one comparison."""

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
    """Draw it for each comparison. A hang ends that, since the others would take as long."""
    from .drawing import draw  # Before the fork, so that the plotting libraries are loaded once.

    title, done = getattr(section, "title", repr(section)), list[Drawing]()

    def work(left: Sequence[Comparison], send: Send) -> None:
        for comparison in left:
            own = replace(comparison, table=comparison.table.copy(), axes=comparison.axes.copy())
            try:
                send(Drawing(section.title, draw(section, results, own)))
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
