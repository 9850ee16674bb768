"""From the records of a case's nodes to criteria, as the audit gives its own."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..audit.apply import AUDIT_COLUMNS
from ..audit.criterion import TOLERANCE
from ..base.columns import ASSESSED_SUFFIX, MARGIN_SUFFIX, RATE_SUFFIX
from ..scenarios.tree import Tree
from ..system.description import System
from ..validation.usability import inertia_obstacle
from .kinds import KINDS
from .node import Record
from .points.balancing import network_obstacle

_Row = tuple[str, float, float, float, str]
"""A node's name, value, limit, margin and detail."""


@dataclass(eq=False)
class Findings:
    """What one simulator adds to a case."""

    audit: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=AUDIT_COLUMNS))
    summary: dict[str, float] = field(default_factory=dict)
    not_assessed: dict[str, str] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """For the reader: which nodes were left out, and why."""


def obstacle(system: System, simulator: str) -> str | None:
    """Why no node of the system can be replayed."""
    if simulator == "hermess":
        return network_obstacle(system)
    if system.frequency is None:
        return "the system has no [frequency] table"
    return network_obstacle(system) or inertia_obstacle(system)


def judge(
    system: System, tree: Tree, audit: pd.DataFrame, simulator: str, records: Mapping[str, Record]
) -> Findings:
    """`records` are by node, for those that were chosen. `audit` is the algebraic one."""
    kind = KINDS[simulator]
    found = Findings(summary=dict.fromkeys(kind.columns, np.nan))
    weight_h = pd.Series({node.name: node.weight_h for node in tree.nodes})
    if reason := obstacle(system, simulator):
        found.not_assessed = dict.fromkeys(kind.criteria, reason)
        found.notes.append(f"{kind.title} was not run, since {reason}")
        return found
    if simulator == "switching":
        _switching(records, weight_h, found)
    else:
        is_frequency = simulator == "andes"
        rows = (
            _frequency(system, records, found)
            if is_frequency
            else _modes(system, records, audit, weight_h, found)
        )
        tables = [_summed_up(name, own, weight_h, found) for name, own in rows.items()]
        found.audit = pd.concat(tables, ignore_index=True)
    if len(records) < len(tree.nodes):
        found.notes.append(
            f"{kind.title} saw only the worst {len(records)} of {len(tree.nodes)} nodes"
        )
    found.notes = list(dict.fromkeys(found.notes))
    found.tables[f"{simulator}_adjustments"] = pd.DataFrame(
        [
            (node, text)
            for node, record in records.items()
            for text in record.get("adjustments", ())
        ],
        columns=["node", "adjustment"],
    )
    return found


def _summed_up(name: str, rows: list[_Row], weight_h: pd.Series, found: Findings) -> pd.DataFrame:
    """A node with no verdict is no pass: it leaves the criterion open, unless another fails it."""
    table = pd.DataFrame(rows, columns=["node", "value", "limit", "margin", "detail"])
    weights, is_open = weight_h[table["node"]].to_numpy(), table["margin"].isna().to_numpy()
    rate = float(weights[table["margin"] < -TOLERANCE].sum() / weights.sum())
    least = float(table["margin"].min())
    if is_open.any():
        cause = Counter(table["detail"][is_open]).most_common(1)[0][0].removeprefix(_OPEN)
        found.notes.append(
            reason := f"no verdict at {is_open.sum()} of {len(table)} nodes: {cause}"
        )
        if not rate:
            found.not_assessed[name], rate, least = reason, np.nan, np.nan
    found.summary |= {name + RATE_SUFFIX: rate, name + MARGIN_SUFFIX: least}
    found.summary[name + ASSESSED_SUFFIX] = float(weights[~is_open].sum() / weight_h.sum())
    return table.assign(criterion=name)[list(AUDIT_COLUMNS)]


_OPEN = "not assessed: "


def _open(node: str, limit: float, cause: str) -> _Row:
    return node, np.nan, limit, np.nan, _OPEN + cause


def _frequency(
    system: System, records: Mapping[str, Record], found: Findings
) -> dict[str, list[_Row]]:
    assert system.frequency is not None
    nadir_limit, rocof_limit = (
        system.frequency.nadir_limit_hz,
        system.frequency.rocof_limit_hz_per_s,
    )
    rows: dict[str, list[_Row]] = {"simulated_nadir": [], "simulated_rocof": []}
    for node, record in records.items():
        done = [event for event in record.get("events", ()) if "failure" not in event]
        causes = [x["failure"] for x in (record, *record.get("events", ())) if "failure" in x]
        nadirs = [(event["nadir_hz"], event["event"]) for event in done]
        rocofs = [(e["rocof_hz_per_s"], _at(e, "centre of inertia")) for e in done]
        rocofs += [(e["bus_rocof_hz_per_s"], _at(e, f"bus {e['rocof_bus']}")) for e in done]
        for own, values, limit in zip(
            rows.values(), (nadirs, rocofs), (nadir_limit, rocof_limit), strict=True
        ):
            value, detail = max(values, default=(0.0, "nothing can be lost"))
            margin = 1 - value / limit
            is_open = causes and not margin < -TOLERANCE
            own.append(
                _open(node, limit, causes[0]) if is_open else (node, value, limit, margin, detail)
            )

    events = pd.DataFrame(
        {"node": node} | event for node, r in records.items() for event in r.get("events", ())
    )
    if "nadir_hz" not in events:
        return rows
    found.tables["simulated_events"] = events
    deepest = (
        events.dropna(subset="nadir_hz").groupby("node")[["nadir_hz", "audited_nadir_hz"]].max()
    )
    excess_hz = deepest["nadir_hz"] - deepest["audited_nadir_hz"]
    found.summary |= {
        "simulated_nadir_largest_hz": float(events["nadir_hz"].max()),
        "simulated_nadir_bus_hz": float(events["bus_nadir_hz"].max()),
        "simulated_nadir_excess_hz": float(excess_hz.max()),
        "simulated_nadir_error_hz": float(excess_hz.abs().max()),
        "simulated_rocof_centre_hz_per_s": float(events["rocof_hz_per_s"].max()),
        "simulated_rocof_bus_hz_per_s": float(events["bus_rocof_hz_per_s"].max()),
    }
    # By the fall that was followed, since a collapse may leave nothing to draw.
    courses = {node: record["course"] for node, record in records.items() if record.get("course")}
    worst = min(courses, key=lambda node: min(courses[node]["simulated_hz"]))
    found.tables["simulated_course"] = pd.DataFrame({"node": worst} | courses[worst])
    return rows


def _at(event: Record, place: str) -> str:
    return "; ".join(filter(None, [event["event"], place]))


def _modes(
    system: System,
    records: Mapping[str, Record],
    audit: pd.DataFrame,
    weight_h: pd.Series,
    found: Findings,
) -> dict[str, list[_Row]]:
    limit, rows = system.inverter_control.least_damping_ratio, list[_Row]()
    for node, mode in records.items():
        if "failure" in mode:
            rows.append(_open(node, limit, mode["failure"]))
        else:
            ratio = mode["damping_ratio"]
            rows.append((node, ratio, limit, ratio - limit, f"{mode['frequency_hz']:.3g} Hz"))
    figures = ["damping_ratio", "frequency_hz", "growth_per_s"]
    modes = pd.DataFrame(records).T.reindex(columns=figures).astype(float).dropna()
    if len(modes):
        gscr = audit[audit["criterion"] == "gscr"].set_index("node").reindex(modes.index)
        found.tables["modes"] = (
            modes.assign(gscr=gscr["value"], gscr_limit=gscr["limit"])
            .rename_axis("node")
            .reset_index()
        )
        found.summary["small_signal_least_damping"] = float(modes["damping_ratio"].min())
        for side, nodes in (
            ("weak", gscr.index[gscr["margin"] < -TOLERANCE]),
            ("strong", gscr.index[gscr["margin"] >= -TOLERANCE]),
        ):
            if len(nodes):
                is_unstable = modes["damping_ratio"][nodes] < 0
                share = np.average(is_unstable, weights=weight_h[nodes])
                found.summary[f"small_signal_unstable_when_{side}"] = float(share)
    return {"small_signal": rows}


def _switching(records: Mapping[str, Record], weight_h: pd.Series, found: Findings) -> None:
    done = {node: record for node, record in records.items() if "failure" not in record}
    if causes := [record["failure"] for record in records.values() if "failure" in record]:
        found.notes.append(f"no switch at {len(causes)} of {len(records)} nodes: {causes[0]}")
    share = weight_h[list(done)].sum() / weight_h.sum()
    found.summary[f"switching{ASSESSED_SUFFIX}"] = float(share)
    if not done:
        return
    worst = max(done, key=lambda node: done[node]["full_hz"])
    found.tables["switching_course"] = pd.concat(
        pd.DataFrame({"node": worst, "unit": done[worst]["farm"]} | course)
        for course in done[worst]["courses"]
    )
    found.summary |= {
        "switching_jump_hz": done[worst]["full_hz"],
        "switching_jump_over_wander": max(r["full_hz"] / r["wander_hz"] for r in done.values()),
        "switching_half_over_full": max(r["half_hz"] / r["full_hz"] for r in done.values()),
    }
