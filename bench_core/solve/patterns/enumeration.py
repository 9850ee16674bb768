"""The patterns of a group of nodes."""

from __future__ import annotations

import numpy as np

from ...program.matrices import Floats, Indices, Mask, Program
from .node_group import NodeGroup

_TOLERANCE = 1e-6


def patterns_of(group: NodeGroup, most: int) -> tuple[NodeGroup, Floats, Mask]:
    """Return all nodes' patterns and which each node allows.

    Where a node would have over `most`, the group that is returned has a shorter pattern, which
    ends with its linked binaries. Branching does better on the rest than a part of a table would.
    """
    binaries, matrix = group.binaries, group.template.rows.matrix
    # Nodes can share a shape by chance, so a row may be on binaries alone at only some of them.
    is_mixed = np.zeros(group.row_lower.shape, dtype=bool)
    members, entries = np.nonzero(group.coefficients * ~np.isin(matrix.indices, binaries))
    is_mixed[members, group.entry_rows[entries]] = True
    deciding = [group.lower[:, binaries], group.upper[:, binaries]]
    deciding += [np.where(is_mixed, 0.0, group.row_lower), np.where(is_mixed, 0.0, group.row_upper)]
    deciding += [np.where(is_mixed[:, group.entry_rows], 0.0, group.coefficients)]
    keys = [numbers.tobytes() for numbers in np.hstack(deciding)]

    places: dict[tuple[float, ...], int] = {}
    own: dict[bytes, list[int]] = {}
    for key, member in {key: member for member, key in enumerate(keys)}.items():
        found = _enumerate(group.program(member), binaries, most)
        if found.shape[1] < len(binaries):
            linked = np.flatnonzero(group.is_linked[binaries[: found.shape[1]]])
            return patterns_of(group.with_pattern_of(linked.max(initial=-1) + 1), most)
        own[key] = [places.setdefault(tuple(pattern), len(places)) for pattern in found.tolist()]
    allowed = np.zeros((len(keys), len(places)), dtype=bool)
    for member, key in enumerate(keys):
        allowed[member, own[key]] = True
    return group, np.array(list(places)).reshape(len(places), len(binaries)), allowed


def _enumerate(program: Program, binaries: Indices, most: int) -> Floats:
    """Return the patterns that the bounds and the rows on binaries alone allow.

    They cover as many of the first `binaries` as keeps them within `most`.
    """
    others = np.ones(program.width)
    others[binaries] = 0.0
    rows = program.rows.take(abs(program.rows.matrix) @ others == 0)
    matrix = rows.matrix[:, binaries].toarray()
    patterns = np.empty((1, 0))
    for place, column in enumerate(binaries):
        values = [v for v in (0.0, 1.0) if program.lower[column] <= v <= program.upper[column]]
        longer = np.column_stack(
            [np.repeat(patterns, len(values), axis=0), np.tile(values, len(patterns))]
        )
        so_far, later = longer @ matrix[:, : place + 1].T, matrix[:, place + 1 :]
        can_fit = (so_far + np.minimum(later, 0).sum(axis=1) <= rows.upper + _TOLERANCE) & (
            so_far + np.maximum(later, 0).sum(axis=1) >= rows.lower - _TOLERANCE
        )
        longer = longer[can_fit.all(axis=1)]
        if len(longer) > most:
            break
        patterns = longer
    return patterns
