import pytest

from bench_core.benchmarking.sources import holds_benchmarks
from helpers.forked import run_pytest

BROKEN = "import not_installed\n"
LARGE = """
import pytest

@pytest.mark.stabench_large
def test_large(benchmark):
    assert benchmark.pedantic(sum, ([1, 2],)) == 3
"""
NAMESAKE = """
import pytest

@pytest.mark.parametrize("x", [1])
def test_formulation(x):
    assert x
"""


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


UNRELATED = {
    "test_import.py": f'{BROKEN}def test_it():\n    assert run("stabench")',
    "test_syntax.py": "def test_it(:",
    "other/conftest.py": BROKEN,
    "other/test_below.py": "def test_it():\n    assert 1",
}


def test_unrelated_tests_that_fail_to_import_only_warn(pytester):
    write(pytester.path, UNRELATED | {"test_exit.py": "raise SystemExit(3)", "test_ok.py": LARGE})
    pytester.makeini("[pytest]\nfilterwarnings = error::pytest.PytestWarning")
    ran = run_pytest(pytester, "--benchmark", "--stabench-tier=large")
    assert ran.ret == 0
    ran.assert_outcomes(passed=1)
    ran.stdout.fnmatch_lines_random(
        [
            "*test_import.py is left out*: ModuleNotFoundError: No module named 'not_installed'",
            "*test_syntax.py is left out*SyntaxError*",
            "*test_exit.py is left out*sys.exit(3)*",
            "*other is left out*No module named 'not_installed'",
        ]
    )


def test_plain_pytest_still_stops_at_them_and_reads_no_plugin(pytester):
    write(pytester.path, UNRELATED)
    ran = run_pytest(pytester, "--stabench-plugin=missing.py")
    assert ran.ret == pytest.ExitCode.INTERRUPTED
    ran.assert_outcomes(errors=3, warnings=0)


def test_benchmarks_that_fail_to_import_stop_the_run(pytester):
    files = {"test_a.py": BROKEN + LARGE, "b/conftest.py": BROKEN, "b/test_b.py": LARGE}
    write(pytester.path, files | {"test_c.py": f"raise SystemExit(0)\n{LARGE}"})
    ran = run_pytest(pytester, "--benchmark", "--stabench-tier=large")
    assert ran.ret == pytest.ExitCode.INTERRUPTED
    ran.assert_outcomes(errors=3)


def test_a_test_of_the_same_name_does_not_displace_the_formulations(pytester):
    pytester.makepyfile(NAMESAKE)
    ran = run_pytest(pytester, "--benchmark", "--collect-only", "-q")
    ran.stdout.fnmatch_lines(["*test_formulation[[]frequency-soc]"])


CONFTEST = """
@pytest.fixture
def day(short):
    return short

@pytest.fixture(name="short")
def _short(stabench):
    return stabench

@pytest.fixture
def data():
    return 1
"""


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("def test_it(stabench): ...", True),
        ("class TestIt:\n    def test_it(self, *, stabench): ...", True),
        ("pytestmark = [pytest.mark.stabench_large]", True),
        ("@pytest.mark.usefixtures('stabench')\ndef test_it(): ...", True),
        ("def test_it(request): request.getfixturevalue('stabench')", True),
        ("from bench_core.benchmarking.formulations import test_formulation", True),
        ("def test_it(day): ...", True),
        ("def test_it(stabench:", True),
        ("def test_it(day:", True),
        ("def test_it(data:", False),
        ("def test_it(data, benchmark): ...", False),
        ("def test_it(): run('stabench')  # stabench_large", False),
        ("from bench_core.benchmarking.verdict import fault", False),
    ],
)
def test_what_shows_a_benchmark(tmp_path, source, expected):
    write(tmp_path, {"conftest.py": CONFTEST, "below/test_it.py": source})
    assert holds_benchmarks(tmp_path / "below/test_it.py") is expected
    assert holds_benchmarks(tmp_path / "below") is expected


def test_an_automatic_fixture_makes_every_test_a_benchmark(tmp_path):
    conftest = "@pytest.fixture(autouse=True)\ndef timed(stabench): ..."
    write(tmp_path, {"conftest.py": conftest, "test_it.py": "def test_it(): ..."})
    assert holds_benchmarks(tmp_path / "test_it.py")
