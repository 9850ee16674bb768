"""A program as the text of an MPS file. HiGHS writes all of it but the cones."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ...base.errors import WriteError
from ...files.atomic import temporary_folder
from ...program.matrices import Program, Rows
from .highs import write_file


def mps_text(
    program: Program, columns: Sequence[str], rows: Sequence[str], cones: Sequence[str]
) -> str:
    """Each cone's entries become columns, and the cone a row of their squares.

    That is the one form in which every solver that takes cones knows them for what they are.
    """
    runs, count = program.cones, len(program.cones.offset)
    entries = [
        [f"{cone}.limit", *(f"{cone}.term{number}" for number in range(1, size))]
        for cone, size in zip(cones, runs.sizes.tolist(), strict=True)
    ]
    flat = [name for own in entries for name in own]
    lower = np.full(count, -math.inf)
    lower[runs.heads] = 0.0
    whole = program.with_columns(np.zeros(count), lower, np.full(count, math.inf))
    links = sparse.hstack([-runs.matrix, sparse.eye_array(count)], format="csr")
    empty = sparse.csr_array((len(runs), whole.width))
    whole = whole.with_rows(
        Rows(links, runs.offset, runs.offset),
        Rows(empty, np.full(len(runs), -math.inf), np.zeros(len(runs))),
    )
    with temporary_folder() as folder:
        path = folder / "model.mps"
        write_file(whole, [*columns, *flat], [*rows, *(f"{n}.is" for n in flat), *cones], path)
        linear, end, _ = (path.read_text() if path.is_file() else "").rpartition("ENDATA")
        if not end:
            # HiGHS does not say why.
            raise WriteError(f"cannot write to {path}: it was cut short, as by a full disk")
    squares = []
    for cone, (limit, *terms) in zip(cones, entries, strict=True):
        squares += [f"QCMATRIX {cone}\n", f"    {limit}  {limit}  -1\n"]
        squares += [f"    {term}  {term}  1\n" for term in terms]
    return "".join([linear, *squares, "ENDATA\n"])
