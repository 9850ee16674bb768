"""A case's model.mps, and what it cannot hold."""

import textwrap
from contextlib import suppress

import numpy as np

from ...model.build import Model
from ...model.names import at_node, names_of
from ...program.by_node import Origins
from ...program.matrices import Cut, Floats
from ...solve.backends.deadline import Deadline
from ...solve.backends.interface import SolveError
from ...solve.backends.mps import mps_text
from ...solve.duals import solve_continuous


def model_file(
    model: Model, x: Floats | None, title: str, conic_solver: str, deadline: Deadline
) -> tuple[str, str]:
    """Return the text, in MW and the system's currency, and what it lacks, if anything."""
    problem, program = model.problem, model.compiler.unscaled
    columns, rows, cones = names_of(model)
    cuts = _lazy_cuts(model, x, conic_solver, deadline)
    rows += [f"{name}#{number}" for number, (name, _) in enumerate(cuts, start=1)]
    program = program.with_cuts([cut for _, cut in cuts])
    lacks = []
    if program.separators:
        families = _families(problem.separators)
        lacks.append(f"the lazy constraints of {families} only in part, as {len(cuts)} cuts")
    if problem.nonconvex:
        lacks.append(f"none of the nonlinear constraints of {_families(problem.nonconvex.origins)}")
    lack = f"has {', and '.join(lacks)}. So its optimum is a lower bound" if lacks else ""
    header = [
        f"Written by stabench: {title}",
        "Minimise the expected cost. In a name, @ comes before the node of the scenario tree.",
        f"INCOMPLETE: this file {lack}." if lack else "This file holds the whole model.",
    ]
    plain = (text.encode("ascii", "replace").decode() for text in header)
    comments = "".join(f"* {line}\n" for text in plain for line in textwrap.wrap(text, 98))
    return comments + mps_text(program, columns, rows, cones), lack


def _families(origins: Origins) -> str:
    return ", ".join(dict.fromkeys(origins.family.tolist()))


def _lazy_cuts(
    model: Model, x: Floats | None, conic_solver: str, deadline: Deadline
) -> list[tuple[str, Cut]]:
    """Find the cuts that settle the continuous relaxation, and the dispatch of the schedule."""
    problem, units = model.problem.without_heuristics().in_money_units(), model.compiler.units
    program, origins = problem.with_mild_penalties().program, problem.separators
    named = []
    for one in [program] if x is None else [program.fixed_at(x), program]:
        with suppress(SolveError, TimeoutError):
            found = solve_continuous(one, conic_solver, deadline) if program.separators else None
            for cut, separator, _ in found.cuts if found else ():
                sizes = units.columns[cut.columns] if units else 1.0
                unscaled = cut._replace(coefficients=np.divide(cut.coefficients, sizes).tolist())
                node = problem.tree.nodes[origins.node[separator]].name
                named.append((at_node(f"{origins.family[separator]}.cut", node), unscaled))
    # The two solves often find the same cut.
    return list({repr(one): one for one in named}.values())
