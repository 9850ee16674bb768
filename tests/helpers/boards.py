"""Made-up rankings, for the board."""

import numpy as np
import pandas as pd

from bench_core.results import score_sheets
from bench_core.results.suite.ranking import RANKING_COLUMNS

_USUAL = {
    "group": "nadir",
    "verdict": "safe",
    "breaks": "",
    "unsafe_share": 0.0,
    "status": "optimal",
    "simulator": "ANDES",
    "simulator_verdict": "",
    "replayed_share": 0.0,
    "new_records": 0,
    "entered": False,
}


def line(entrant, rank, overpayment, time=1.0, **more):
    scored = {"entrant": entrant, "rank": rank, "overpayment": overpayment, "time_multiple": time}
    return _USUAL | scored | more


def unsafe(entrant, overpayment=-0.4, time=0.5, **more):
    verdict = {"verdict": "unsafe", "breaks": "rocof, nadir", "unsafe_share": 0.25}
    return line(entrant, None, overpayment, time, **verdict | {"worst_margin": -0.12} | more)


def incomplete(entrant, status="optimal; error", **more):
    return line(entrant, None, np.nan, np.nan, verdict="incomplete", status=status, **more)


def sheets_of(lines):
    table = pd.DataFrame(lines).reindex(columns=list(RANKING_COLUMNS))
    return score_sheets(table.astype(dict.fromkeys(["rank", "new_records", "fresh"], "Int64")))
