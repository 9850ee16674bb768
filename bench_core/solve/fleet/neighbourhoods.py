"""Better schedules from small mixed-integer solves, with most of the best one held fixed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...program.by_node import Problem
from ...program.matrices import Indices, Mask
from ..backends.interface import Request
from ..search.direct import outer_approximation
from ..search.state import LEAST_GAP, Search, relative_gap
from .dive import Diver
from .root import Root

_WINDOW_H = 6.0
_CUTS_PER_NODE = 3
_SHARE_OF_GAP = 0.05


class Neighbourhoods:
    """Each is given as the columns that keep their values."""

    def __init__(self, problem: Problem, root: Root, diver: Diver, search: Search) -> None:
        self._root, self._diver, self._search = root, diver, search
        self._local = problem.columns.local
        self._statuses = problem.program.integer & self._local
        self._machine = _linked_groups(problem)
        self._elapsed_h = np.array(problem.tree.elapsed_h)[problem.columns.node]
        self._step_h = max(node.duration_h for node in problem.tree.nodes)
        self._tried: set[bytes] = set()

    def agreed(self) -> Mask:
        """The statuses on which the relaxation and the best schedule agree."""
        assert self._root.x is not None and self._search.x is not None
        return self._statuses & (np.abs(self._root.x - self._search.x) < 1e-6)

    def agreed_machines(self) -> Mask:
        """The machines on which they agree at every node."""
        disputed = self._machine[self._statuses & ~self.agreed()]
        return self._statuses & ~np.isin(self._machine, disputed)

    def outside_windows(self, *, shifted: bool) -> Iterator[Mask]:
        """Output stays free for a step to either side, for the sake of ramps."""
        width_h = max(_WINDOW_H, 2 * self._step_h)
        for begin_h in np.arange(-shifted * width_h / 2, self._elapsed_h.max() + 1e-9, width_h):
            off_h = np.maximum(
                begin_h - self._elapsed_h, self._elapsed_h - begin_h - width_h + 1e-9
            )
            yield (self._statuses & (off_h > 0)) | (self._local & (off_h > self._step_h))

    def search(self, fixed: Mask, most_s: float) -> None:
        search, relaxation = self._search, self._root.relaxation
        x, relaxed = search.x, self._root.x
        assert x is not None and relaxed is not None
        key = np.packbits(fixed).tobytes() + np.packbits(x[self._statuses] > 0.5).tobytes()
        if search.is_over or key in self._tried or fixed[self._statuses].all():
            return
        self._tried.add(key)
        program = relaxation.program
        part = replace(
            outer_approximation(
                program, relaxation.cuts_near([x, relaxed], _CUTS_PER_NODE), search
            ),
            lower=np.where(fixed, x, program.lower),
            upper=np.where(fixed, x, program.upper),
        )
        gap = max(search.target_gap / 4, _SHARE_OF_GAP * relative_gap(search.cost, search.bound))
        limit_s = max(min(most_s, search.remaining_s), 0.0)
        # Its log would be long, and its bounds say nothing of the whole.
        request = Request(
            gap, limit_s, x, lambda text: None, lambda x, bound: None, "neighbourhood"
        )
        found = search.solver.solve(part, request).x
        if found is not None and relative_gap(search.cost, program.objective(found)) > LEAST_GAP:
            self._diver.settle(found)
        search.note(f"{(self._statuses & ~fixed).sum()} statuses solved again")


def _linked_groups(problem: Problem) -> Indices:
    """A label for each column. Rows across nodes tie a machine's columns together."""
    links = problem.program.rows.matrix[~problem.rows.local]
    graph = sparse.block_array([[None, links.T], [links, None]], format="csr").astype(float)
    return connected_components(graph, directed=False)[1][: links.shape[1]].astype(np.intp)
