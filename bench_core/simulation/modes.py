"""The simulator `hermess`: the least-damped mode at each node."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd

from ..audit.criterion import TOLERANCE, Operation
from ..base.criterion_info import CriterionInfo
from ..system.description import System
from .points.balancing import network_obstacle
from .points.point import OperatingPoint
from .simulator import Findings, Record, Simulator, Verdict


def _simulate(operation: Operation, point: OperatingPoint) -> Record:
    from .small_signal.analysis import least_damped  # It imports SciPy.

    return asdict(least_damped(point))


def _assess(
    system: System, records: Mapping[str, Record], audit: pd.DataFrame, found: Findings
) -> None:
    limit, verdicts, figures = system.inverter_control.least_damping_ratio, {}, {}
    for node, mode in records.items():
        if "failure" in mode:
            verdicts[node] = Verdict(mode["failure"])
        else:
            ratio = mode["damping_ratio"]
            verdicts[node] = Verdict(f"{mode['frequency_hz']:.3g} Hz", ratio, ratio - limit)
    columns = ["damping_ratio", "frequency_hz", "growth_per_s"]
    modes = pd.DataFrame(records).T.reindex(columns=columns).astype(float).dropna()
    if len(modes):
        gscr = audit[audit["criterion"] == "gscr"].set_index("node").reindex(modes.index)
        modes = modes.assign(gscr=gscr["value"], gscr_limit=gscr["limit"])
        found.tables["modes"] = modes.rename_axis("node").reset_index()
        figures["least_damping"] = modes["damping_ratio"].min()
        for side, nodes in (
            ("weak", gscr.index[gscr["margin"] < -TOLERANCE]),
            ("strong", gscr.index[gscr["margin"] >= -TOLERANCE]),
        ):
            if len(nodes):
                is_unstable = modes["damping_ratio"][nodes] < 0
                share = np.average(is_unstable, weights=found.weight_h[nodes])
                figures[f"unstable_when_{side}"] = share
    found.add("small_signal", limit, verdicts, figures)


HERMESS = Simulator(
    name="hermess",
    title="HERMESS",
    package="hermess",
    settings=("dynamics", "inverter_control"),
    ranked_by="gscr",
    missing=network_obstacle,
    simulate=_simulate,
    assess=_assess,
    judges=(
        CriterionInfo(
            "small_signal",
            "p.u.",
            "The least damping ratio of any mode, in HERMESS",
            word="small-signal",
            model="eigenvalues from HERMESS",
            is_stability_limit=True,
            retests="gscr",
            has_relative_margin=False,
            figures={
                "least_damping": "least",
                "unstable_when_weak": "mean",
                "unstable_when_strong": "mean",
            },
        ),
    ),
)
