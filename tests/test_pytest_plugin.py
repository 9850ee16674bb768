import json

TESTS = """
def test_ours(stabench):
    assert stabench("ieee30-gfm", hours=2, with_={"frequency": "exact"})["status"] == "optimal"

def test_someone_elses_benchmark(benchmark):
    assert benchmark.pedantic(sum, ([1, 2],)) == 3
"""


def test_plain_pytest_skips_our_benchmarks_alone(pytester):
    pytester.makepyfile(TESTS)
    pytester.runpytest_subprocess().assert_outcomes(passed=1, skipped=1)


def test_the_flag_runs_our_benchmarks_alone(pytester):
    pytester.makepyfile(TESTS)
    ran = pytester.runpytest_subprocess(
        "--benchmark", "-k", "ours or else", "--benchmark-json=out.json"
    )
    ran.assert_outcomes(passed=1)
    (entry,) = json.loads((pytester.path / "out.json").read_text())["benchmarks"]
    assert entry["extra_info"]["nadir_violation_rate"] == 0 and entry["extra_info"]["cost"] > 0
