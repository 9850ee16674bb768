import json
from itertools import pairwise
from pathlib import Path

import pytest

from bench_core import api
from bench_core.authoring.examples import example_run
from bench_core.benchmarking.verdict import GAP, fault, read_optima
from helpers.forked import run_pytest
from helpers.solving import registry
from helpers.weights import hourly_cost, install, put, write_plugin, write_system

OPTIMA = read_optima(Path(__file__).parent.parent / "benchmarks/optima.toml")
TESTS = """
def test_ours(stabench):
    assert stabench("ieee30-gfm", hours=2, with_={"frequency": "exact"})["status"] == "optimal"

def test_someone_elses_benchmark(benchmark):
    assert benchmark.pedantic(sum, ([1, 2],)) == 3
"""


def test_plain_pytest_skips_our_benchmarks_alone(pytester):
    pytester.makepyfile(TESTS)
    run_pytest(pytester).assert_outcomes(passed=1, skipped=1)


def test_the_flag_runs_our_benchmarks_alone(pytester):
    pytester.makepyfile(TESTS)
    ran = run_pytest(pytester, "--benchmark", "-k", "ours or else", "--benchmark-json=out.json")
    ran.assert_outcomes(passed=1)
    (entry,) = json.loads((pytester.path / "out.json").read_text())["benchmarks"]
    assert entry["extra_info"]["nadir_violation_rate"] == 0 and entry["extra_info"]["cost"] > 0


FAULTY = """
import pytest

def test_right(stabench):
    stabench("ieee30-gfm", with_={"frequency": "none"}, optimum=145_702.5)

@pytest.mark.parametrize("name", ["listed"])
def test_wrong(stabench, name):
    stabench("ieee30-gfm", with_={"frequency": "none"})

def test_misspelt(stabench):
    stabench("ieee30-gmf")

@pytest.mark.stabench_large
def test_large(benchmark):
    assert benchmark.pedantic(sum, ([1, 2],)) == 3
"""


def test_a_wrong_cost_fails_and_the_results_are_written(pytester):
    pytester.makepyfile(FAULTY)
    pytester.makeini("[pytest]\nstabench_optima = optima.toml")
    pytester.makefile(".toml", optima="listed = [145_800, 145_900]")
    ran = run_pytest(
        pytester, "--benchmark", "-k", "not test_formulation or gfm-none", "--stabench-out=kept"
    )
    ran.assert_outcomes(passed=2, failed=2)
    ran.stdout.fnmatch_lines(["*wrong cost: 145,702.*", "*Did you mean 'ieee30-gfm'*", "Report: *"])
    table = api.load_results([pytester.path / "kept"]).table
    assert sorted(table["cost"]) == pytest.approx([145_702.5, 320_638.0], rel=2e-4)
    assert (pytester.path / "kept/report/tables/gfm-comparison.tex").is_file()


def test_the_large_tier_runs_on_request_and_can_be_compared(pytester):
    pytester.makepyfile(FAULTY)
    large = ("--benchmark", "--stabench-tier=large")
    run_pytest(pytester, *large, "--benchmark-save=first").assert_outcomes(passed=1)
    ran = run_pytest(pytester, *large, "--benchmark-compare")
    ran.stdout.fnmatch_lines(["*test_large (0001_first)*"])


def test_a_folder_with_other_files_is_refused_before_anything_runs(pytester):
    pytester.makepyfile(FAULTY)
    ran = run_pytest(pytester, "--benchmark", "--stabench-out=.")
    assert ran.ret == 4 and "holds other files" in ran.stderr.str()


SOLVED = {"status": "optimal", "message": "", "cost": 100.0, "bound": 99.0}


@pytest.mark.parametrize(
    ("row", "optimum", "expected"),
    [
        (SOLVED, 99.5, None),
        (SOLVED, [90, 99], None),
        (SOLVED, 100.1, "wrong cost"),
        (SOLVED, 98.9, "wrong cost"),
        (SOLVED | {"schedule_violation_rate": 0.25}, None, "fails its audit in 25.0%"),
        ({"status": "infeasible", "message": "why"}, None, None),
        ({"status": "infeasible", "message": "why"}, 5, "but the optimum is 5.00"),
        ({"status": "error", "message": "it broke"}, None, "it broke"),
    ],
)
def test_what_fails_a_benchmark(row, optimum, expected):
    found = fault(row, optimum)
    assert found is None if expected is None else expected in found


def test_every_built_in_formulation_has_a_known_optimum():
    formulations = registry().formulations
    assert set(OPTIMA) == {
        f"{family}-{name}" for family in formulations for name in formulations[family]
    }


OWN_EXAMPLES = {
    (family, name): kind.example_run
    for family, kinds in registry().formulations.items()
    for name, kind in kinds.items()
    if kind.example_run and not kind.is_default
}


@pytest.mark.parametrize(("family", "name"), OWN_EXAMPLES)
def test_a_formulation_binds_on_an_example_of_its_own(family, name):
    (plain,) = (n for n, kind in registry().formulations[family].items() if kind.is_default)
    (row,) = api.run(**OWN_EXAMPLES[family, name], with_={family: plain}).to_dict("records")
    assert "wrong cost" in fault(row, OPTIMA[f"{family}-{name}"])


@pytest.mark.parametrize("name", ["none", "soc", "exact"])
def test_an_example_is_not_taken_from_a_sibling(name):
    assert example_run(registry(), "frequency", name)["system"] == "ieee30-gfm"


@pytest.mark.parametrize("family", registry().formulations)
def test_a_formulation_that_added_nothing_would_fail_its_benchmark(family):
    kinds = registry().formulations[family]
    (plain,) = (name for name, kind in kinds.items() if kind.is_default)
    kinds = {name: kind for name, kind in kinds.items() if (family, name) not in OWN_EXAMPLES}
    least, most = OPTIMA[f"{family}-{plain}"]
    # The widest interval that a solve to the benchmarks' gap can leave.
    row = {"status": "optimal", "cost": most / (1 - GAP), "bound": least * (1 - GAP)}
    assert [name for name in kinds if not fault(row, OPTIMA[f"{family}-{name}"])] == [plain]


@pytest.mark.parametrize("family", ["reactive", "updates"])
def test_limits_of_different_strength_are_told_apart(family):
    optima = sorted(OPTIMA[f"{family}-{name}"] for name in registry().formulations[family])
    assert all(low[1] * (1 + 5 * GAP) < high[0] for low, high in pairwise(optima))


def test_a_benchmark_follows_the_file_that_its_plugin_reads(pytester, monkeypatch):
    write_system(pytester.path / "system")
    package = install(pytester.path / "site-packages")
    write_plugin(package / "__init__.py", prepare="np.loadtxt('w.json')")
    monkeypatch.syspath_prepend(package.parent)
    pytester.makepyfile(
        "def test_mine(stabench):\n    stabench('system', hours=1, with_={'floor': 'read'})"
    )
    for mw in (5, 7):
        put("w.json", mw)
        ran = run_pytest(pytester, "--benchmark", "-k", "mine", "--benchmark-json=o.json")
        ran.assert_outcomes(passed=1)
        (entry,) = json.loads(Path("o.json").read_text())["benchmarks"]
        assert entry["extra_info"]["cost"] == pytest.approx(hourly_cost(mw))
