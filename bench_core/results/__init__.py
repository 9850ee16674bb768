"""The result folder, and what it allows one to say. A report needs only the names below."""

from ..base.columns import ASSESSED_SUFFIX, MARGIN_SUFFIX, RATE_SUFFIX, SCHEDULED
from ..base.errors import InputError
from ..base.schedule import EVENT_COLUMNS
from ..files.csv_text import to_csv
from ..study.findings import axis_value
from ..study.option_text import typed_options
from .allowance import ROUNDING, allowance_note, at_each_price
from .comparison import METHOD, PLAIN_RUN, Comparison, compare
from .finding_text import by_kind, day_mark, remark, shown_columns
from .pooling import pooled
from .reading import Results
from .replays import replay_notes, replays_of
from .verdicts import judge

__all__ = [
    "ASSESSED_SUFFIX",
    "EVENT_COLUMNS",
    "MARGIN_SUFFIX",
    "METHOD",
    "PLAIN_RUN",
    "RATE_SUFFIX",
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
    "day_mark",
    "judge",
    "pooled",
    "remark",
    "replay_notes",
    "replays_of",
    "shown_columns",
    "to_csv",
    "typed_options",
]
