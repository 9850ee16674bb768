"""Strategy `direct`: the solver gets the whole model.

What it cannot take, cones on HiGHS and lazy constraints on any solver, is approximated from
outside. Each of its solutions then has its integers fixed and the rest solved exactly, which gives
a schedule and the cuts that keep the solver from repeating its mistake.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...program.matrices import Cones, Floats, Program, no_good_cut
from ..backends.interface import Role
from .relaxation import Relaxation, solver_for_cones
from .state import LEAST_GAP, TOLERANCE_GAP, Search, relative_gap

_ROOT_ROUNDS = 30
# Early rounds serve to find cuts, so proving their optimum would be wasted.
FIRST_GAP = 0.01
_CANDIDATES_PER_ROUND = 3
_ACCEPTED_VIOLATION = 1e-7


def solve_direct(
    program: Program, search: Search, node_count: int, role: Role | None = None
) -> None:
    if not program.is_linear:
        _solve_with_cuts(program, search, node_count, role)
        return

    def found(x: Floats, bound: float) -> None:
        # A binary within its tolerance of 0 can still buy a lot through a large coefficient.
        x = np.clip(np.where(program.integer, x.round(), x), program.lower, program.upper)
        if program.violation(x) <= _ACCEPTED_VIOLATION:
            search.offer(x, program.objective(x))
        search.raise_bound(bound)

    answer = search.run_solver(program, search.target_gap, search.x, found, role=role or "whole")
    if answer.x is not None:
        found(answer.x, answer.bound)
        if search.cost - program.objective(answer.x) > LEAST_GAP * max(abs(answer.bound), 1.0):
            relaxation = Relaxation(program, None, search.overtime(), presolve=True)
            relaxation.complete(answer.x, search)
    search.raise_bound(answer.bound)
    if relative_gap(search.cost, search.bound) > TOLERANCE_GAP and not search.is_over:
        _solve_with_cuts(program, search, node_count, role)


def _solve_with_cuts(program: Program, search: Search, node_count: int, role: Role | None) -> None:
    conic_solver = solver_for_cones(program, node_count, search.conic_solver)
    relaxation = Relaxation(program, conic_solver, search.deadline, presolve=True)
    gap = 0.0
    if program.separators or not search.solver.handles_cones:
        gap = FIRST_GAP
        search.raise_bound(relaxation.tighten(_ROOT_ROUNDS))
        search.note(f"relaxation with {len(relaxation.cuts)} cuts")
    else:
        relaxation.cuts.clear()

    solve_in_rounds(relaxation, search, gap, role or "outer approximation")


def solve_in_rounds(
    relaxation: Relaxation,
    search: Search,
    gap: float,
    role: Role = "outer approximation",
    repair: Callable[[Floats], None] = lambda candidate: None,
) -> None:
    """Solve outer approximations, from the relaxation's cuts and at a first `gap`, until done.

    `repair` is given each candidate whose integers allow no schedule.
    """
    program, last_gap = relaxation.program, 0.9 * search.target_gap
    tried: set[bytes] = set()
    while not search.is_over:
        gap = max(min(gap, relative_gap(search.cost, search.bound) / 4), last_gap)
        master = outer_approximation(program, search).with_cuts(relaxation.cuts)
        candidates = _solve_master(master, search, gap, role)
        fresh = [x for x in candidates if _integers(program, x) not in tried]
        relaxation.lp.deadline = search.overtime()
        for x in fresh:
            tried.add(_integers(program, x))
            relaxation.cut_off(x)
            if not relaxation.complete(x, search):
                _exclude(relaxation, x)
                repair(x)
        search.note(f"round at gap {gap:.2g}, now {len(relaxation.cuts)} cuts")
        if candidates and not fresh and gap <= last_gap:
            # The cuts make the master exact at these integers, so only tolerances leave a gap.
            is_near = relative_gap(search.cost, search.bound) <= TOLERANCE_GAP
            if is_near or not _exclude(relaxation, candidates[0]):
                return
        if not fresh:
            gap /= 4


def outer_approximation(program: Program, search: Search) -> Program:
    """Leave out what the search's solver cannot take, for cuts to stand in for it."""
    cones = program.cones if search.solver.handles_cones else Cones.none(program.width)
    return replace(program, cones=cones, separators=())


def _solve_master(master: Program, search: Search, gap: float, role: Role) -> list[Floats]:
    """Return the solver's best few points, best first."""
    points: list[Floats] = []
    answer = search.run_solver(master, gap, search.x, lambda x, bound: points.append(x), role=role)
    search.raise_bound(answer.bound)
    if answer.x is None:
        return []
    others = [x for x in points if _integers(master, x) != _integers(master, answer.x)]
    return [answer.x, *reversed(others)][:_CANDIDATES_PER_ROUND]


def _exclude(relaxation: Relaxation, candidate: Floats) -> bool:
    """Cut off integers whose best point is known, and say whether it could: they must be binary."""
    program = relaxation.program
    columns = np.flatnonzero(program.integer)
    if (program.lower[columns] < 0).any() or (program.upper[columns] > 1).any():
        return False
    relaxation.add_cuts([no_good_cut(columns, np.round(candidate[columns]))])
    return True


def _integers(program: Program, x: Floats) -> bytes:
    return x[program.integer].round().astype(np.int64).tobytes()
