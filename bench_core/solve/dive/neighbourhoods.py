"""Large neighbourhood search: small mixed-integer solves with most of the incumbent fixed."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...program.by_node import Problem
from ...program.matrices import Floats, Indices, Mask
from ..backends.deadline import Deadline
from ..backends.interface import Request
from ..search.direct import outer_approximation
from ..search.state import LEAST_GAP, Search, relative_gap
from .diver import Diver
from .root import Root

_MARGIN_H = 1e-6
_CUTS_PER_NODE = 3
_SHARE_OF_GAP = 0.02
_NEARLY = 0.1
_REMEMBERED_POINTS = 4


class Neighbourhoods:
    """A neighbourhood is given as the columns that keep the incumbent's values."""

    def __init__(self, problem: Problem, root: Root, diver: Diver, search: Search) -> None:
        self._root, self._diver, self._search = root, diver, search
        self._local = problem.columns.local
        self._statuses = problem.program.integer & self._local
        self._machine = _linked_groups(problem)
        self._elapsed_h = np.array(problem.tree.elapsed_h)[problem.columns.node]
        self._step_h = max(node.duration_h for node in problem.tree.nodes)
        self._tried: set[bytes] = set()
        self.refused: deque[Floats] = deque(maxlen=_REMEMBERED_POINTS)
        """These are the solver's latest points that violated a cone or a lazy constraint."""

    def agreed(self) -> Mask:
        """Fix the statuses on which the relaxation and the incumbent nearly agree, as in RINS."""
        assert self._root.x is not None and self._search.x is not None
        return self._statuses & (np.abs(self._root.x - self._search.x) < _NEARLY)

    def agreed_machines(self) -> Mask:
        """Fix the machines on which they agree at every node."""
        disputed = self._machine[self._statuses & ~self.agreed()]
        return self._statuses & ~np.isin(self._machine, disputed)

    def outside_windows(self, width_h: float) -> Iterator[Mask]:
        """Windows overlap by half. Output stays free for a step to either side, for its ramps."""
        elapsed_h, width_h = self._elapsed_h, max(width_h, 2 * self._step_h)
        last_h = elapsed_h.max() + self._step_h - width_h
        for begin_h in np.arange(0.0, last_h + width_h / 2 - _MARGIN_H, width_h / 2):
            off_h = np.maximum(begin_h - elapsed_h, elapsed_h - begin_h - width_h + 2 * _MARGIN_H)
            off_h -= _MARGIN_H
            yield (self._statuses & (off_h > 0)) | (self._local & (off_h > self._step_h))

    def search(self, fixed: Mask, until: Deadline) -> None:
        """Where the solver's point breaks a lazy constraint, it tries again with the new cuts."""
        search = self._search
        assert search.x is not None
        key = np.packbits(fixed).tobytes() + np.packbits(search.x[self._statuses] > 0.5).tobytes()
        if search.is_over or key in self._tried or fixed[self._statuses].all():
            return
        self._tried.add(key)
        with suppress(TimeoutError):
            while (found := self._better_point(fixed, until)) is not None:
                if self._diver.complete_or_repair(found):
                    break
                self.refused.append(found)
        search.note(f"{(self._statuses & ~fixed).sum()} statuses solved again")

    def _better_point(self, fixed: Mask, until: Deadline) -> Floats | None:
        search, relaxation = self._search, self._root.relaxation
        x, relaxed, program = search.x, self._root.x, relaxation.program
        assert x is not None and relaxed is not None
        cuts = relaxation.cuts_near([x, relaxed, *self.refused], _CUTS_PER_NODE)
        part = outer_approximation(program, search).with_rows(cuts).with_fixed(fixed, x[fixed])
        gap = max(search.target_gap / 4, _SHARE_OF_GAP * relative_gap(search.cost, search.bound))
        # Its log would be long, and its bounds say nothing of the whole.
        request = Request(
            gap, until.left_s(), x, lambda text: None, lambda x, bound: None, "neighbourhood"
        )
        found = search.solver.solve(part, request).x
        if found is None or relative_gap(search.cost, program.objective(found)) <= LEAST_GAP:
            return None
        return found


def _linked_groups(problem: Problem) -> Indices:
    """Label each column by its machine, whose columns the rows across nodes tie together."""
    links = problem.program.rows.matrix[~problem.rows.local]
    graph = sparse.block_array([[None, links.T], [links, None]], format="csr").astype(float)
    return connected_components(graph, directed=False)[1][: links.shape[1]].astype(np.intp)
