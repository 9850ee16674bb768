"""Whether a formulation's cuts remove any point that the formulation itself accepts."""

from dataclasses import replace

import numpy as np

from ..program.by_node import Problem
from ..program.cuts import CutFinder
from ..program.matrices import Cut, Floats, Program, Rows
from ..solve.search.relaxation import Relaxation

_TRIALS_PER_NODE = 40
_POINTS_BETWEEN = 4
_MOST_NODES = 4
_TOLERANCE = 1e-5


def try_cuts(problem: Problem, family: str) -> tuple[int, int, str | None]:
    """The numbers of cuts and of accepted points that were compared, and any fault found."""
    origins, random = problem.separators, np.random.default_rng(0)
    own = np.flatnonzero(origins.family == family)
    if origins.local[own].all():
        nodes = np.unique(origins.node[own])
        nodes = nodes[:: -(-len(nodes) // _MOST_NODES) or 1].tolist()
        programs = {problem.tree.nodes[n].name: problem.own_program(n) for n in nodes}
    else:
        programs = {"any": problem.program}
    separators = [problem.program.separators[index] for index in own]
    cut_count = point_count = 0
    for node, program in programs.items():
        program = replace(
            program, separators=tuple(s for s in program.separators if s in separators)
        )
        cuts, accepted = _sample(program, random)
        cut_count, point_count = cut_count + len(cuts), point_count + len(accepted)
        rows = Rows.of_cuts(cuts, program.width)
        for x in accepted:
            size = np.maximum(abs(rows.matrix) @ np.abs(x), 1.0)
            if (excess := ((rows.matrix @ x - rows.upper) / size).max(initial=0.0)) > _TOLERANCE:
                fault = f"at node {node}, a cut removes a point that it accepts, by {excess:.2g}"
                return cut_count, point_count, fault
    return cut_count, point_count, None


def _sample(program: Program, random: np.random.Generator) -> tuple[list[Cut], list[Floats]]:
    """Each trial has random binaries and a random objective, and knows no other trial's cuts."""
    finder, cuts, accepted = CutFinder(program), list[Cut](), []
    binaries = np.flatnonzero(program.integer)
    bounded = np.isfinite(program.upper - program.lower)
    span = np.where(bounded, np.maximum(program.upper - program.lower, 1e-9), np.inf)
    for _ in range(_TRIALS_PER_NODE):
        trial = replace(program, cost=random.normal(size=program.width) / span)
        # The base problem's own vertex suggests binaries that its rows allow.
        unaware = Relaxation(replace(trial, separators=()), None)
        if (x := unaware.solve()) is None:
            continue
        cuts += finder.lazy_cuts(x)
        values = np.round(x[binaries])
        unaware.lp.set_bounds(binaries, values, values)
        if (x := unaware.solve()) is None:
            continue
        found = finder.lazy_cuts(x)
        aware = Relaxation(trial, None)
        aware.lp.set_bounds(binaries, values, values)
        inside = aware.solve()
        cuts += found + aware.cuts
        if inside is not None:
            # Vertices alone would miss a cut that takes a slice off the middle.
            between = inside + random.random((_POINTS_BETWEEN, 1)) * (x - inside)
            accepted += [point for point in (inside, *between) if not finder.lazy_cuts(point)]
    return cuts, accepted
