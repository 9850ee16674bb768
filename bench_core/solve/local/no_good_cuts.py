"""What the local dispatches showed, as rows that steer the relaxation to another commitment."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...program.by_node import BASE_FAMILY, Origins, Problem
from ...program.matrices import Cut, Floats, Indices, Rows, cut_excluding


@dataclass(frozen=True, eq=False)
class Lesson:
    """While these binaries keep these values, the true cost is so much above the relaxation's."""

    node: int | None
    """None where it is about the whole tree."""
    binaries: Indices
    values: Floats
    surcharge: float
    """Infinite where no dispatch was found, or where the commitment needs no second visit."""


def with_lessons(problem: Problem, lessons: Sequence[Lesson]) -> Problem:
    """Each node with a finite surcharge gets one more column, which pays it."""
    most: dict[int | None, float] = {}
    for lesson in lessons:
        if lesson.surcharge < math.inf:
            most[lesson.node] = max(most.get(lesson.node, 0.0), lesson.surcharge)
    program, count = problem.program, len(most)
    share_column = {node: program.width + place for place, node in enumerate(most)}

    cuts = []
    for lesson in lessons:
        cut = cut_excluding(lesson.binaries, lesson.values)
        if lesson.surcharge < math.inf:
            column, relief = share_column[lesson.node], most[lesson.node] / lesson.surcharge
            cut = Cut([*cut.columns, column], [*cut.coefficients, -relief], cut.upper)
        cuts.append(cut)
    program = program.with_columns(np.array(list(most.values())), np.zeros(count), np.ones(count))
    last = int(np.argmax(problem.tree.elapsed_h))
    return replace(
        problem,
        program=program.with_rows(Rows.of_cuts(cuts, program.width)),
        columns=_extended(problem.columns, list(most), last),
        rows=_extended(problem.rows, [lesson.node for lesson in lessons], last),
        in_pattern=np.pad(problem.in_pattern, (0, count)),
        tie_linear=np.pad(problem.tie_linear, (0, count)),
        tie_quadratic=np.pad(problem.tie_quadratic, (0, count)),
    )


def _extended(origins: Origins, nodes: Sequence[int | None], last: int) -> Origins:
    return Origins(
        np.append(origins.node, np.array([last if n is None else n for n in nodes], np.intp)),
        np.append(origins.local, np.array([n is not None for n in nodes], bool)),
        np.append(origins.family, np.full(len(nodes), BASE_FAMILY)),
    )
