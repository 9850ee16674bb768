"""A schedule as plain numbers: all that passes from the solver to the audit and the store."""

from dataclasses import dataclass

import pandas as pd

NODE_COLUMNS = (
    "node",
    "parent",
    "time",
    "duration_h",
    "probability",
    "load_mw",
    "shed_mw",
    "inertia_mws_per_hz",
    "damping_mw_per_hz",
    "pfr_mw",
    "loss_mw",
    "nonessential_shed_mw",
)
UNIT_COLUMNS = (
    "node",
    "unit",
    "kind",
    "on",
    "p_mw",
    "q_mvar",
    "pfr_mw",
    "spinning_mw",
    "gfm_share",
    "inertia_mws_per_hz",
    "damping_mw_per_hz",
    "soc",
)


@dataclass(frozen=True, eq=False)
class Schedule:
    """`node`, `parent` and `unit` are text; the root's parent is empty.

    `units` has a row per node and unit, of `kind` machine or farm. What does not apply to a row
    is NaN: a machine's `gfm_share`, or `q_mvar` where there is no reactive dispatch.
    """

    nodes: pd.DataFrame
    units: pd.DataFrame
    cost: float | None = None
    """The expected cost that whoever made the schedule claims for it."""
