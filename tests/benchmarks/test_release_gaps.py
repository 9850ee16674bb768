"""What a minute proves on RTS-GMLC, today and in the first release."""

import re

import pytest

from bench_core.benchmarking.verdict import fault
from helpers.first_format import write_first_format
from helpers.installations import assert_same_optimum
from helpers.solving import bundled

pytestmark = pytest.mark.stabench_large

DAYS = ["2020-02-27", "2020-04-21", "2020-09-08", "2020-12-12"]
GAP = 1e-4
_FIRST_SCHEDULE = re.compile(r"\[stabench ([\d.]+) s\].*; cost \d")


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    pytest.importorskip("dispatches_data", reason="needs the extra `data`")
    return write_first_format(bundled("rts-gmlc"), tmp_path_factory.mktemp("rts") / "system")


@pytest.mark.parametrize("day", DAYS)
@pytest.mark.parametrize("ssc", ["none", "exact"])
def test_gap_in_a_minute(benchmark, note, sides, system, ssc, day):
    benchmark.group = "RTS-GMLC, both sides"
    case = ("run", system, "--start", day, "--with", "frequency=soc", "--with", f"ssc={ssc}")
    case += ("--gap", GAP, "--time-limit", 60)
    order = sorted(sides, reverse=DAYS.index(day) % 2 == 1)
    runs = benchmark.pedantic(
        lambda: {side: sides[side].run(*case, report=False) for side in order}
    )

    assert_same_optimum(*(ran.rows[0] for ran in runs.values()))
    for side, ran in runs.items():
        (row,), (log,) = ran.rows, ran.folder.rglob("solver.log")
        assert fault(row, None) is None and row["nadir_violation_rate"] == 0, side
        assert ssc == "none" or row["gscr_violation_rate"] == 0, side
        benchmark.extra_info[side] = {key: row[key] for key in ("cost", "bound", "solve_s")}
        # A gap below the one asked for is luck.
        note(f"gap {ssc} {side}", day, 100 * max(row["gap"], GAP))
        first_s = float(_FIRST_SCHEDULE.search(log.read_text("utf-8"))[1])
        note(f"first schedule {side}", f"{day}, ssc={ssc}", first_s)
