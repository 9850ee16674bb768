"""A schedule as plain numbers: all that passes from the solver to the audit and the store."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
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
EVENT_COLUMNS = (
    "inertia_mws_per_hz",
    "damping_mw_per_hz",
    "pfr_mw",
    "loss_mw",
    "delivery_s",
    "shed_mw",
    "delay_s",
)
"""In the order that `physics.swing` takes its arguments."""
BUS_COLUMNS = ("node", "bus", "shed_mw", "voltage_pu", "angle_deg")
BRANCH_COLUMNS = (
    "node",
    "branch",
    "from_bus",
    "to_bus",
    "p_from_mw",
    "q_from_mvar",
    "p_to_mw",
    "q_to_mvar",
)
COST_COLUMNS = ("node", "part", "unit", "cost_per_h")
PRICE_COLUMNS = ("node", "service", "method", "price", "unit")
TABLES = (
    *("nodes", "units", "buses", "branches"),
    *("node_variables", "unit_variables", "added_costs", "prices"),
)


@dataclass(frozen=True, eq=False)
class Schedule:
    """`node`, `parent` and `unit` are text; the root's parent is empty.

    `units` has a row per node and unit, of `kind` machine, farm, battery or import. What does not
    apply to a row is NaN, such as a machine's `gfm_share`.
    """

    nodes: pd.DataFrame
    units: pd.DataFrame
    cost: float | None = None
    """The expected cost that whoever made the schedule claims for it."""
    buses: pd.DataFrame | None = None
    branches: pd.DataFrame | None = None
    """Both None on a copper plate. `branch` counts from 1, and flows go into the branch."""
    node_variables: pd.DataFrame | None = None
    unit_variables: pd.DataFrame | None = None
    added_costs: pd.DataFrame | None = None
    """These three hold what formulations recorded, and the costs that they added."""
    prices: pd.DataFrame | None = None

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {name: getattr(self, name) for name in TABLES}
        return {name: table for name, table in tables.items() if table is not None}
