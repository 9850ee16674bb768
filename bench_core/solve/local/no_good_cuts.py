"""No-good cuts, which forbid a commitment or charge it what the relaxation overlooked."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...program.by_node import Origins, Problem
from ...program.matrices import Cut, Floats, Indices, no_good_cut


@dataclass(frozen=True, eq=False)
class NoGood:
    """While these binaries keep these values, the true cost is so much above the relaxation's."""

    node: int | None
    """It is None for a cut on the whole tree."""
    binaries: Indices
    values: Floats
    surcharge: float
    """It is infinite where no dispatch was found, or the commitment needs no second visit."""


def with_no_goods(problem: Problem, no_goods: Sequence[NoGood]) -> Problem:
    """Each node with a finite surcharge gets one more column, which pays it."""
    most: dict[int | None, float] = {}
    for no_good in no_goods:
        if no_good.surcharge < math.inf:
            most[no_good.node] = max(most.get(no_good.node, 0.0), no_good.surcharge)
    program, count = problem.program, len(most)
    share_column = {node: program.width + place for place, node in enumerate(most)}

    cuts = []
    for no_good in no_goods:
        cut = no_good_cut(no_good.binaries, no_good.values)
        if no_good.surcharge < math.inf:
            column, relief = share_column[no_good.node], most[no_good.node] / no_good.surcharge
            cut = Cut([*cut.columns, column], [*cut.coefficients, -relief], cut.upper)
        cuts.append(cut)
    program = program.with_columns(np.array(list(most.values())), np.zeros(count), np.ones(count))
    last = int(np.argmax(problem.tree.elapsed_h))
    return replace(
        problem,
        program=program.with_cuts(cuts),
        columns=_extended(problem.columns, list(most), last),
        rows=_extended(problem.rows, [no_good.node for no_good in no_goods], last),
        in_pattern=np.pad(problem.in_pattern, (0, count)),
        tie_linear=np.pad(problem.tie_linear, (0, count)),
        tie_quadratic=np.pad(problem.tie_quadratic, (0, count)),
    )


def _extended(origins: Origins, nodes: Sequence[int | None], last: int) -> Origins:
    node = np.array([last if n is None else n for n in nodes], np.intp)
    return origins.extended(node, np.array([n is not None for n in nodes], bool))
