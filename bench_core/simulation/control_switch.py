"""The simulator `switching`: how far the frequency jumps when a farm changes its control."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd

from ..audit.criterion import Operation
from ..base.columns import ASSESSED_SUFFIX
from ..system.description import System
from .frequency_events import ANDES
from .points.point import OperatingPoint
from .simulator import Findings, Record, Simulator
from .time_domain.switching import FOLLOWS_AT_S, FORMS_AT_S, switch


def _simulate(operation: Operation, point: OperatingPoint) -> Record:
    found = switch(point)
    courses = [
        {name: values.round(7).tolist() for name, values in asdict(course).items()}
        | {"share": share}
        | {"is_forming": ((course.time_s > FORMS_AT_S) & (course.time_s <= FOLLOWS_AT_S)).tolist()}
        for share, course in found.courses.items()
    ]
    return {
        "farm": found.farm,
        "full_hz": found.jump_hz[1.0],
        "half_hz": found.jump_hz[0.5],
        "wander_hz": float(np.abs(found.courses[0.0].deviation_hz).max()),
        "courses": courses,
    }


def _assess(
    system: System, records: Mapping[str, Record], audit: pd.DataFrame, found: Findings
) -> None:
    done = {node: record for node, record in records.items() if "failure" not in record}
    if causes := [record["failure"] for record in records.values() if "failure" in record]:
        found.notes.append(f"no switch at {len(causes)} of {len(records)} nodes: {causes[0]}")
    found.summary[f"switching{ASSESSED_SUFFIX}"] = found.share_of(list(done))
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


SWITCHING = Simulator(
    name="switching",
    title="the switching test",
    package="andes",
    settings=("dynamics",),
    ranked_by="nadir",
    missing=ANDES.missing,
    simulate=_simulate,
    assess=_assess,
    figures={
        "switching_jump_hz": "most",
        "switching_jump_over_wander": "most",
        "switching_half_over_full": "most",
        f"switching{ASSESSED_SUFFIX}": "mean",
    },
)
