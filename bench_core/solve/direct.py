"""Strategy `direct`: the solver gets the whole model.

What it cannot take, cones on HiGHS and lazy constraints on any solver, is approximated from
outside. Each of its solutions then has its integers fixed and the rest solved exactly, which gives
a schedule and the cuts that keep the solver from repeating its mistake.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .program import Cones, Cut, Floats, Program, Rows
from .relaxation import Relaxation, has_many_cones
from .search import Search, relative_gap

_ROOT_ROUNDS = 30
# Early rounds serve to find cuts, so proving their optimum would be wasted.
_FIRST_GAP = 0.01
_CANDIDATES_PER_ROUND = 3


def solve_direct(program: Program, search: Search, node_count: int) -> None:
    if not program.is_linear:
        _solve_with_cuts(program, search, node_count)
        return

    def found(x: Floats, bound: float) -> None:
        search.offer(x, program.objective(x))
        search.raise_bound(bound)

    answer = search.run_solver(program, search.target_gap, search.x, found)
    if answer.x is not None:
        found(answer.x, answer.bound)
    search.raise_bound(answer.bound)


def _solve_with_cuts(program: Program, search: Search, node_count: int) -> None:
    conic_solver = search.conic_solver if has_many_cones(program, node_count) else None
    relaxation = Relaxation(program, conic_solver, presolve=True)
    gap, last_gap = 0.0, 0.9 * search.target_gap
    if program.separators or not search.solver.handles_cones:
        gap = _FIRST_GAP
        search.raise_bound(relaxation.tighten(_ROOT_ROUNDS, search.remaining_s))
        search.note(f"relaxation with {len(relaxation.cuts)} cuts")
    else:
        relaxation.cuts.clear()

    cones = program.cones if search.solver.handles_cones else Cones.none(program.width)
    tried: set[bytes] = set()
    while not search.is_over:
        gap = max(min(gap, relative_gap(search.cost, search.bound) / 4), last_gap)
        master = replace(program, cones=cones, separators=())
        master = master.with_rows(Rows.of_cuts(relaxation.cuts, program.width))
        candidates = _solve_master(master, search, gap)
        fresh = [x for x in candidates if _integers(program, x) not in tried]
        for x in fresh:
            tried.add(_integers(program, x))
            _complete(relaxation, x, search)
        search.note(f"round at gap {gap:.2g}, now {len(relaxation.cuts)} cuts")
        if candidates and not fresh and gap <= last_gap:
            # The cuts make the master exact at these integers, and the solver proved them best.
            return
        if not fresh:
            gap /= 4


def _solve_master(master: Program, search: Search, gap: float) -> list[Floats]:
    """The solver's best few points, best first."""
    points: list[Floats] = []
    answer = search.run_solver(
        master, gap, search.x, lambda x, bound: points.append(x), role="outer approximation"
    )
    search.raise_bound(answer.bound)
    if answer.x is None:
        return []
    others = [x for x in points if _integers(master, x) != _integers(master, answer.x)]
    return [answer.x, *reversed(others)][:_CANDIDATES_PER_ROUND]


def _complete(relaxation: Relaxation, candidate: Floats, search: Search) -> None:
    """Offer the best point with the candidate's integers, or cut those integers off."""
    program = relaxation.program
    columns = np.flatnonzero(program.integer)
    values = np.round(candidate[columns])
    relaxation.cut_off(candidate)
    relaxation.lp.set_bounds(columns, values, values)
    x = relaxation.solve()
    if x is not None:
        search.offer(x, program.objective(x))
    elif (program.lower[columns] >= 0).all() and (program.upper[columns] <= 1).all():
        signs = (2 * values - 1).tolist()
        relaxation.add_cuts([Cut(columns.tolist(), signs, float(values.sum()) - 1)])


def _integers(program: Program, x: Floats) -> bytes:
    return (x[program.integer] > 0.5).tobytes()
