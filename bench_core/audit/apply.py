"""Apply criteria to a schedule, and sum up what they find."""

import traceback
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ..base.columns import COST_PREFIX, MARGIN_SUFFIX, RATE_SUFFIX
from ..base.errors import InputError, NotApplicable, PluginError
from ..base.schedule import Schedule
from ..physics.arrays import Floats
from ..scenarios.tree import Tree
from ..system.description import System
from .criterion import TOLERANCE, Assessment, Criterion
from .criterion.operation import Operation
from .event_tables import event_tables
from .rules.cost import added_costs, operating_cost
from .stored_energy import stored_energy
from .tables import operation_of

AUDIT_COLUMNS = ("node", "criterion", "value", "limit", "margin", "detail")


@dataclass(frozen=True, eq=False)
class Audit:
    table: pd.DataFrame
    """A row per assessed criterion and node: the content of audit.csv."""
    not_assessed: dict[str, str]
    """By criterion, the reason."""
    summary: dict[str, float]
    """Columns of results.csv: each criterion's, NaN where not assessed, and the stored energy."""
    event_tables: dict[str, pd.DataFrame]
    """The content of events.csv and responses.csv, where the nadir was assessed."""
    cost: float
    """Recomputed from the schedule."""

    @property
    def violations(self) -> pd.DataFrame:
        return self.table[self.table["margin"] < -TOLERANCE]


def audit_schedule(
    system: System, tree: Tree, schedule: Schedule, criteria: Iterable[Criterion]
) -> Audit:
    """Raises InputError where the schedule's tables do not fit the system and the tree."""
    operation = operation_of(system, tree, schedule)
    found, not_assessed, summary = [], {}, stored_energy(operation)
    summary |= {COST_PREFIX + part: cost for part, cost in added_costs(operation).items()}
    nodes = [node.name for node in tree.nodes]
    for criterion in criteria:
        rate, least = criterion.name + RATE_SUFFIX, criterion.name + MARGIN_SUFFIX
        if rate in summary:
            raise PluginError(f"two audit criteria are named {criterion.name!r}")
        if isinstance(result := _assessed(criterion, operation), str):
            not_assessed[criterion.name] = result
            summary[rate] = summary[least] = np.nan
            continue
        found.append(rows := _nan_as_violation(audit_rows(criterion.name, nodes, result)))
        summary |= summed_up(criterion.name, rows["margin"], operation.weight_h, result.figures)
    found = found or [dict.fromkeys(AUDIT_COLUMNS, np.empty(0))]
    table = {name: np.concatenate([rows[name] for rows in found]) for name in AUDIT_COLUMNS}
    events = event_tables(operation) if "nadir" in table["criterion"] else {}
    return Audit(pd.DataFrame(table), not_assessed, summary, events, operating_cost(operation))


def _assessed(criterion: Criterion, operation: Operation) -> Assessment | str:
    """Give the assessment, or the reason why there is none."""
    try:
        return criterion.missing(operation) or criterion.assess(operation)
    except NotApplicable as reason:
        return str(reason)
    except (InputError, PluginError):
        raise
    except Exception as error:
        own = getattr(getattr(criterion.assess, "__code__", None), "co_filename", None)
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == own]
        place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
        raise PluginError(
            f"criterion {criterion.name!r} failed{place}: {type(error).__name__}: {error}"
        ) from error


def audit_rows(name: str, nodes: Sequence[str], result: Assessment) -> dict[str, np.ndarray]:
    """One criterion's rows of audit.csv, by column."""
    try:
        value, limit, margin = (
            np.broadcast_to(np.asarray(numbers, dtype=float), len(nodes))
            for numbers in (result.value, result.limit, result.margin)
        )
        detail = np.broadcast_to(np.asarray(result.detail, dtype=object), len(nodes))
    except (AttributeError, TypeError, ValueError) as error:
        raise PluginError(
            f"criterion {name!r} must return an Assessment with one entry for each of "
            f"the {len(nodes)} nodes: {error}"
        ) from error
    keys = (np.array(nodes, dtype=object), np.full(len(nodes), name, dtype=object))
    return dict(zip(AUDIT_COLUMNS, (*keys, value, limit, margin, detail), strict=True))


def summed_up(
    name: str, margin: Floats, weight_h: Floats, figures: Mapping[str, float]
) -> dict[str, float]:
    """One criterion's columns of results.csv. A margin of NaN is passed over."""
    return {f"{name}_{key}": float(figure) for key, figure in figures.items()} | {
        name + RATE_SUFFIX: float(weight_h[margin < -TOLERANCE].sum() / weight_h.sum()),
        name + MARGIN_SUFFIX: float(np.fmin.reduce(margin)),
    }


def _nan_as_violation(rows: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """In a summary NaN means "not assessed", and in a comparison it would pass."""
    unknown = np.isnan([rows["value"], rows["limit"], rows["margin"]]).any(axis=0)
    return rows | {
        "margin": np.where(unknown, -np.inf, rows["margin"]),
        "detail": np.where(unknown & (rows["detail"] == ""), "not a number", rows["detail"]),
    }
