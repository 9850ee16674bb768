"""Made-up result folders in the format of docs/results.md, for tests that need no solver."""

import hashlib
import json

import numpy as np
import pandas as pd

from bench_core.files.csv_text import to_csv
from bench_core.results.folder.reading import load_results

FAMILIES = ("frequency", "gfm")
CRITERIA = {"schedule": "", "rocof": "Hz/s", "nadir": "Hz", "gscr": ""}
RATINGS_MW = {"G1": 200.0, "G2": 100.0, "W1": 300.0, "W2": 100.0}
NADIR_LIMIT_HZ = 0.8
TIME_LIMIT_S = 63.0
AWKWARD = "=<b>a&b_c</b> 5% $x^$ |y| {z} #1 \\q ~ [é λ]"
_RESULT_COLUMNS = ("cost", "bound", "gap", "prepare_s", "build_s", "solve_s", "audit_s")

# One hour, then two hours on each of two branches of probability 0.25 and 0.75.
NODES = pd.DataFrame(
    {
        "node": ["r", "a1", "b1", "a2", "b2"],
        "parent": ["", "r", "r", "a1", "b1"],
        "time": pd.Timestamp("2020-06-19") + pd.to_timedelta([0, 1, 1, 2, 2], unit="h"),
        "duration_h": 1.0,
        "probability": [1.0, 0.25, 0.75, 0.25, 0.75],
    }
)


def case(frequency="soc", cost=1000.0, *, nadirs_hz=0.79, g2_on=1, w1_share=0.5, **columns):
    """A solved case. `nadirs_hz`, `g2_on` and `w1_share` are one value, or one per node."""
    nadirs = np.broadcast_to(nadirs_hz, len(NODES)).astype(float)
    row = {
        "system": "toy",
        "instance": "i1",
        "start": "2020-06-19 00:00:00",
        "hours": 3,
        "nodes": len(NODES),
        "frequency": frequency,
        "gfm": "dynamic",
        "solver": "highs",
        "strategy": "patterns",
        "status": "optimal",
        "message": "",
        "cost": cost,
        "bound": cost - 0.05,
        "prepare_s": 0.1,
        "build_s": 0.2,
        "solve_s": 1.0,
        "audit_s": 0.05,
        "schedule_violation_rate": 0.0,
        "rocof_violation_rate": 0.0,
        "nadir_violation_rate": NODES["probability"][nadirs > NADIR_LIMIT_HZ].sum() / 3,
        "gscr_violation_rate": np.nan,
    } | columns
    row["gap"] = (cost - row["bound"]) / cost if cost else 0.0
    identity = repr([v for k, v in row.items() if k not in _RESULT_COLUMNS]).encode()
    row.setdefault("case", "c" + hashlib.sha256(identity).hexdigest()[:8])
    return {"row": row, "nadirs_hz": nadirs, "g2_on": g2_on, "w1_share": w1_share}


def failed(frequency, status="error", message="the solver stopped", **columns):
    """A case with no schedule."""
    empty = dict.fromkeys([*_RESULT_COLUMNS, *(f"{c}_violation_rate" for c in CRITERIA)], np.nan)
    return {"row": case(frequency, status=status, message=message, **columns)["row"] | empty}


def write_folder(
    folder, experiments, *, study="run", set_keys=(), cpu="Test CPU", findings=(), **asked
):
    """`experiments` is a list of cases, or such lists by name. Each gets the keys in `asked`."""
    if not isinstance(experiments, dict):
        experiments = {"run": experiments}
    cases = {c["row"]["case"]: c for listed in experiments.values() for c in listed}
    for name, content in cases.items():
        _write_case(folder / "cases" / name, content)
    _write_csv(folder / "results.csv", pd.DataFrame([c["row"] for c in cases.values()]))
    manifest = {
        "format_version": 1,
        "study": {"name": study, "title": study, "description": "", "findings": findings},
        "experiments": [
            {"name": name, "title": "", "cases": [c["row"]["case"] for c in listed], "axes": []}
            | asked
            for name, listed in experiments.items()
        ],
        "families": FAMILIES,
        "set_keys": set_keys,
        "versions": {"python": "3.11.0", "stabench": "0.1.0"},
        "hardware": {"cpu": cpu, "cores": 2, "memory_gb": 8.0, "platform": "Linux"},
        "created": "2020-07-01T12:00:00+00:00",
    }
    (folder / "manifest.json").write_text(json.dumps(manifest))
    return folder


def results_of(folder, experiments, **options):
    return load_results([write_folder(folder, experiments, **options)])


def _write_csv(path, table):
    path.write_text(to_csv(table), encoding="utf-8")


def _write_case(folder, content):
    folder.mkdir(parents=True)
    row = content["row"]
    details = {
        "formulations": {
            family: {
                "text": row[family],
                "name": row[family].partition(":")[0],
                "summary": f"A made-up {family} formulation",
                "citations": [f"@misc{{{family}-source,\n  title = {{On {family}}}\n}}"],
            }
            for family in FAMILIES
        },
        "system": {
            "name": row["system"],
            "currency": "£",
            "sources": [{"credit": "Made-up data", "bibtex": "@misc{data, title = {Data}}"}],
            "ratings_mw": RATINGS_MW,
        },
        "settings": {"time_limit_s": TIME_LIMIT_S},
        "criteria": {c: {"unit": unit, "summary": f"About {c}"} for c, unit in CRITERIA.items()},
        "not_assessed": {"gscr": "the system has no network"},
    }
    (folder / "case.json").write_text(json.dumps(details))
    if "nadirs_hz" not in content:
        return
    nodes = NODES[["node"]]
    units = [
        nodes.assign(unit="G1", kind="machine", on=1, p_mw=80.0),
        nodes.assign(unit="G2", kind="machine", on=content["g2_on"]),
        nodes.assign(unit="W1", kind="farm", gfm_share=content["w1_share"]),
        nodes.assign(unit="W2", kind="farm", gfm_share=0.0),
    ]
    audit = nodes.assign(criterion="nadir", value=content["nadirs_hz"], limit=NADIR_LIMIT_HZ)
    _write_csv(folder / "nodes.csv", NODES)
    _write_csv(folder / "units.csv", pd.concat(units))
    _write_csv(folder / "audit.csv", audit.assign(margin=1 - audit["value"] / audit["limit"]))
