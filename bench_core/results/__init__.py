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
from ..study.figure_names import FIGURES
from ..study.findings import axis_value
from ..study.option_text import typed_options
from .allowance import ROUNDING, allowance_note, at_each_price
from .comparison import METHOD, PLAIN_RUN, Comparison, compare
from .finding_text import by_kind, day_mark, remark, shown_columns
from .judging import counted_rates
from .limit_words import limit_word, verdict_of
from .pooling import pooled
from .reading import Results
from .replays import replay_notes, replays_of
from .sentences import NAME_MARK, Answer
from .stand_ins import stand_in_notes
from .standings import ABOVE, SPREAD, group_axes, groups, standings
from .verdicts import judge
from .words import title_of

__all__ = [
    "ABOVE",
    "ASSESSED_SUFFIX",
    "COST_PREFIX",
    "EVENT_COLUMNS",
    "FIGURES",
    "MARGIN_SUFFIX",
    "METHOD",
    "NAME_MARK",
    "PLAIN_RUN",
    "RATE_SUFFIX",
    "REVENUE_PREFIX",
    "ROUNDING",
    "SCHEDULED",
    "SPREAD",
    "Answer",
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
    "group_axes",
    "groups",
    "judge",
    "limit_word",
    "pooled",
    "remark",
    "replay_notes",
    "replays_of",
    "shown_columns",
    "stand_in_notes",
    "standings",
    "title_of",
    "to_csv",
    "typed_options",
    "verdict_of",
]
