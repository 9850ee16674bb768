"""Where today's audit is known to give another figure than an earlier release's did.

None of these changes a verdict. Any other difference counts, whichever release made the folder.
"""

import math

from ..audit.builtin import SCHEDULE
from ..audit.criterion import TOLERANCE
from ..base.columns import MARGIN_SUFFIX
from ..results.folder.differences import as_number
from .stored_case import NotChecked

CORRECTED = NotChecked("margins that a later release corrected, with no change of verdict")
_HOPELESS = 1e3


def was_corrected(column: str, stored: object, right: object) -> bool:
    """`column` is a criterion's worst margin, or its name for a cell of audit.csv."""
    criterion, then, now = column.removesuffix(MARGIN_SUFFIX), as_number(stored), as_number(right)
    # The rules have grown in number, and their residuals are scaled in another way.
    if criterion == SCHEDULE.name:
        return abs(then) <= TOLERANCE and abs(now) <= TOLERANCE
    # The first release divided by the traces of inertia that a solver leaves, which now count as 0.
    is_frequency = criterion in ("rocof", "nadir")
    return is_frequency and math.isinf(now) and math.copysign(1, now) * then > _HOPELESS
