"""What surrounds the solve: starting up, building, auditing and storing."""

import subprocess
import sys
import time
import tracemalloc
from functools import partial
from pathlib import Path

import pytest

from bench_core.authoring.examples import model_of
from bench_core.results.folder.manifest import case_details
from bench_core.results.folder.writing import Store
from bench_core.runner.pipeline.stages import Pipeline
from helpers.benchmark_days import DAYS, QUANTILES
from helpers.solving import plan_case, registry

pytestmark = pytest.mark.stabench_large

CASES = {
    "30-bus": {"system": "ieee30-gfm", "ssc": "exact"},
    "tree": {"system": "ieee30-gfm", "ssc": "exact", "quantiles": QUANTILES},
    "microgrid": {"system": "ieee33-microgrid", "support": "inertia"},
}
COMMANDS = {
    "help": [Path(sys.executable).with_name("stabench"), "--help"],
    "python": [sys.executable, "-c", "pass"],
}


@pytest.mark.parametrize("day", DAYS)
@pytest.mark.parametrize("nodes", [24, 240])
def test_build(benchmark, note, nodes, day):
    benchmark.group = f"build: ieee30-gfm, {nodes} h from {day}"
    build = partial(
        model_of, registry(), plan_case("ieee30-gfm", start=day, hours=nodes, ssc="exact")
    )
    model = benchmark.pedantic(build, rounds=7, warmup_rounds=1)
    assert len(model.nodes) == nodes
    note(f"build {nodes}", day, benchmark.stats["median"])
    tracemalloc.start()
    build()
    benchmark.extra_info["peak_mb"] = peak_mb = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    note(f"memory {nodes}", day, peak_mb)


@pytest.mark.parametrize("day", DAYS)
@pytest.mark.parametrize("name", CASES)
def test_audit_and_storing(benchmark, note, tmp_path, name, day):
    benchmark.group = f"audit and storing, {name}: {CASES[name]['system']} from {day}"
    case = plan_case(**CASES[name], start=day, gap=1e-3)
    manifest = {"set_keys": [], "families": list(case.choices), "inputs": [case.name]}
    store = Store(tmp_path, manifest, registry().criteria)

    def solve_and_store():
        outcome = Pipeline(case, registry()).run()
        began = time.perf_counter()
        store.save(case, outcome, case_details(case, outcome, registry()))
        return outcome.row | {"store_s": time.perf_counter() - began}

    row = benchmark.pedantic(solve_and_store)
    assert row["status"] == "optimal", row["message"]
    benchmark.extra_info.update({key: row[key] for key in ("solve_s", "audit_s", "store_s")})
    note(f"{name} after", day, row["audit_s"] + row["store_s"])
    note(f"{name} solve", day, row["solve_s"])


@pytest.mark.parametrize("name", COMMANDS)
def test_start_up(benchmark, note, name):
    benchmark.group = "start-up"
    run = partial(subprocess.run, COMMANDS[name], check=True, capture_output=True)
    benchmark.pedantic(run, rounds=10, warmup_rounds=1)
    note(name, "median of 10", benchmark.stats["median"])
