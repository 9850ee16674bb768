"""The simulator `andes`: each of a node's contingencies on the real network, through time."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ..audit.criterion import TOLERANCE, Operation
from ..audit.criterion.events import Events
from ..base.criterion_info import CriterionInfo
from ..system.contingencies import contingencies
from ..system.description import System
from ..validation.usability import inertia_obstacle
from .points.balancing import network_obstacle
from .points.point import NotSimulated, OperatingPoint
from .simulator import Findings, Record, Simulator, Verdict
from .time_domain.replay import replay

_FIGURES = ("nadir_hz", "bus_nadir_hz", "rocof_hz_per_s", "bus_rocof_hz_per_s")


def _missing(system: System) -> str | None:
    if system.frequency is None:
        return "the system has no [frequency] table"
    return network_obstacle(system) or inertia_obstacle(system)


def _simulate(operation: Operation, point: OperatingPoint) -> Record:
    """The figures of every event beside the audit's, and the course of the deepest."""
    events, records = operation.events, list[Record]()
    course, deepest_hz, adjustments = None, -np.inf, dict[str, None]()
    for row, audited in _deepest_rows(events):
        terms = events.terms.take(np.array([row]))
        weakened = point.with_failed(events.failed_in(row))
        try:
            trace = replay(weakened, events.contingency[row], float(terms.shed[0]))
        except NotSimulated as cause:
            records.append(audited | {"failure": str(cause)})
            continue
        figures = {name: float(getattr(trace, name)) for name in _FIGURES}
        records.append(audited | figures | {"rocof_bus": int(trace.rocof_bus)})
        adjustments |= dict.fromkeys(trace.adjustments)
        if (fall_hz := -float(trace.deviation_hz.min())) > deepest_hz:
            deepest_hz = fall_hz
            course = {
                "event": audited["event"],
                "time_s": trace.time_s.round(6).tolist(),
                "simulated_hz": trace.deviation_hz.round(6).tolist(),
                "audited_hz": (0.0 - terms.course(trace.time_s)[0][0]).round(6).tolist(),
            }
    return {"events": records, "course": course, "adjustments": list(adjustments)}


def _deepest_rows(events: Events) -> Iterator[tuple[int, Record]]:
    """For each contingency that loses any power, the audit's deepest row and its figures."""
    nadir_hz = np.nan_to_num(events.nadir_hz, nan=np.inf, posinf=np.inf)
    rocof = events.terms.rocof_hz_per_s()
    for contingency in contingencies(events.system):
        rows = np.flatnonzero([one == contingency for one in events.contingency])
        if events.terms.loss[rows].any():
            row = int(rows[nadir_hz[rows].argmax()])
            audited = {
                "event": events.names(np.array([row]))[0],
                "loss_mw": float(events.terms.loss[row]),
                "audited_nadir_hz": float(nadir_hz[row]),
                "audited_rocof_hz_per_s": float(rocof[row]),
            }
            yield row, audited


def _assess(
    system: System, records: Mapping[str, Record], audit: pd.DataFrame, found: Findings
) -> None:
    assert system.frequency is not None
    most_hz, most_hz_per_s = system.frequency.nadir_limit_hz, system.frequency.rocof_limit_hz_per_s
    nadirs, rocofs = {}, {}
    for node, record in records.items():
        done = [event for event in record.get("events", ()) if "failure" not in event]
        rates = [(e["rocof_hz_per_s"], _at(e, "centre of inertia")) for e in done]
        rates += [(e["bus_rocof_hz_per_s"], _at(e, f"bus {e['rocof_bus']}")) for e in done]
        nadirs[node] = _worst(record, [(e["nadir_hz"], e["event"]) for e in done], most_hz)
        rocofs[node] = _worst(record, rates, most_hz_per_s)

    events = pd.DataFrame(
        {"node": node} | event for node, r in records.items() for event in r.get("events", ())
    )
    of_nadir, of_rocof = {}, {}
    if "nadir_hz" in events:
        deepest = events.dropna(subset="nadir_hz").groupby("node")
        excess_hz = deepest["nadir_hz"].max() - deepest["audited_nadir_hz"].max()
        of_nadir = {
            "largest_hz": events["nadir_hz"].max(),
            "bus_hz": events["bus_nadir_hz"].max(),
            "excess_hz": excess_hz.max(),
            "error_hz": excess_hz.abs().max(),
        }
        of_rocof = {
            "centre_hz_per_s": events["rocof_hz_per_s"].max(),
            "bus_hz_per_s": events["bus_rocof_hz_per_s"].max(),
        }
        # By the fall that was followed, since a collapse may leave nothing to draw.
        courses = {node: r["course"] for node, r in records.items() if r.get("course")}
        worst = min(courses, key=lambda node: min(courses[node]["simulated_hz"]))
        found.tables["simulated_events"] = events
        found.tables["simulated_course"] = pd.DataFrame({"node": worst} | courses[worst])
    found.add("simulated_nadir", most_hz, nadirs, of_nadir)
    found.add("simulated_rocof", most_hz_per_s, rocofs, of_rocof)


def _worst(record: Record, values: list[tuple[float, str]], limit: float) -> Verdict:
    """An event that could not be simulated leaves no verdict, unless another breaks the limit."""
    value, detail = max(values, default=(0.0, "nothing can be lost"))
    margin = 1 - value / limit
    causes = [x["failure"] for x in (record, *record.get("events", ())) if "failure" in x]
    if causes and not margin < -TOLERANCE:
        return Verdict(causes[0])
    return Verdict(detail, value, margin)


def _at(event: Record, place: str) -> str:
    return "; ".join(filter(None, [event["event"], place]))


ANDES = Simulator(
    name="andes",
    title="ANDES",
    package="andes",
    settings=("dynamics",),
    ranked_by="nadir",
    missing=_missing,
    simulate=_simulate,
    assess=_assess,
    judges=(
        CriterionInfo(
            "simulated_nadir",
            "Hz",
            "The deepest fall of the centre of inertia, in ANDES",
            word="simulated nadir",
            model="a simulation in ANDES",
            is_stability_limit=True,
            retests="nadir",
            figures={f"{key}_hz": "most" for key in ("largest", "bus", "excess", "error")},
        ),
        CriterionInfo(
            "simulated_rocof",
            "Hz/s",
            "The steepest 500 ms at any bus or the centre, in ANDES",
            word="simulated RoCoF",
            model="a simulation in ANDES",
            is_stability_limit=True,
            retests="rocof",
            figures={"centre_hz_per_s": "most", "bus_hz_per_s": "most"},
        ),
    ),
)
