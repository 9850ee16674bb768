"""The result folder, and what it allows one to say. A report needs only the names below."""

from ..base.columns import (
    ASSESSED_SUFFIX,
    COST_PREFIX,
    MARGIN_SUFFIX,
    RATE_SUFFIX,
    REVENUE_PREFIX,
    SCHEDULED,
)
from ..base.errors import InputError
from ..base.schedule import EVENT_COLUMNS
from ..files.csv_text import to_csv
from ..study.findings import axis_value
from ..study.option_text import typed_options
from .allowance import ROUNDING, allowance_note, at_each_price
from .comparison import METHOD, PLAIN_RUN, Comparison, compare, counted_rates
from .finding_text import by_kind, day_mark, remark, shown_columns
from .pooling import pooled
from .reading import Results
from .replays import replay_notes, replays_of
from .stand_ins import stand_in_notes
from .verdicts import judge

__all__ = [
    "ASSESSED_SUFFIX",
    "COST_PREFIX",
    "EVENT_COLUMNS",
    "MARGIN_SUFFIX",
    "METHOD",
    "PLAIN_RUN",
    "RATE_SUFFIX",
    "REVENUE_PREFIX",
    "ROUNDING",
    "SCHEDULED",
    "Comparison",
    "InputError",
    "Results",
    "allowance_note",
    "at_each_price",
    "axis_value",
    "by_kind",
    "compare",
    "counted_rates",
    "day_mark",
    "judge",
    "pooled",
    "remark",
    "replay_notes",
    "replays_of",
    "shown_columns",
    "stand_in_notes",
    "to_csv",
    "typed_options",
]
