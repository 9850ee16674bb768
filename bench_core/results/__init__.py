"""The result folder, and what it allows one to say. A report needs only the names below."""

from ..audit.criterion import TOLERANCE
from ..base.columns import (
    ASSESSED_SUFFIX,
    COST_PREFIX,
    MARGIN_SUFFIX,
    RATE_SUFFIX,
    REVENUE_PREFIX,
    SCHEDULED,
)
from ..base.errors import IncompleteReport, InputError
from ..base.guarded import Send, Unfinished, can_fork, end_with_parent, guarded
from ..base.schedule import EVENT_COLUMNS
from ..files.atomic import staged, write_atomically, writing_to
from ..files.csv_text import to_csv
from ..study.figure_names import kind_of, place_of
from ..study.findings import axis_value
from ..study.option_text import typed_options
from .comparing.allowance import allowance_note, at_each_price
from .comparing.axes import METHOD
from .comparing.comparison import PLAIN_RUN, Comparison, compare
from .comparing.costs import ABOVE, SPREAD
from .comparing.criteria import BUILT_IN_CRITERIA
from .comparing.judging import deciding_criteria, with_counted_rates
from .comparing.limit_words import and_list
from .comparing.pooling import pooled
from .comparing.replays import replay_notes, replays_of
from .comparing.sentences import NAME_MARK, Answer
from .comparing.stand_ins import stand_in_notes
from .comparing.words import joined
from .findings.text import by_kind, day_mark, remark, shown_columns
from .findings.verdicts import judge
from .folder.copies import disagreement_warnings
from .folder.reading import Results
from .suite.ranking import RANKING_FILE, ranking
from .suite.sheets import ScoreSheet, outside_the_suite, score_sheets

__all__ = [
    "ABOVE",
    "ASSESSED_SUFFIX",
    "BUILT_IN_CRITERIA",
    "COST_PREFIX",
    "EVENT_COLUMNS",
    "MARGIN_SUFFIX",
    "METHOD",
    "NAME_MARK",
    "PLAIN_RUN",
    "RANKING_FILE",
    "RATE_SUFFIX",
    "REVENUE_PREFIX",
    "SCHEDULED",
    "SPREAD",
    "TOLERANCE",
    "Answer",
    "Comparison",
    "IncompleteReport",
    "InputError",
    "Results",
    "ScoreSheet",
    "Send",
    "Unfinished",
    "allowance_note",
    "and_list",
    "at_each_price",
    "axis_value",
    "by_kind",
    "can_fork",
    "compare",
    "day_mark",
    "deciding_criteria",
    "disagreement_warnings",
    "end_with_parent",
    "guarded",
    "joined",
    "judge",
    "kind_of",
    "outside_the_suite",
    "place_of",
    "pooled",
    "ranking",
    "remark",
    "replay_notes",
    "replays_of",
    "score_sheets",
    "shown_columns",
    "staged",
    "stand_in_notes",
    "to_csv",
    "typed_options",
    "with_counted_rates",
    "write_atomically",
    "writing_to",
]
