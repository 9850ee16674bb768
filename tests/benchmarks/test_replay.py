"""A whole day in both simulators, from the stored schedule to the stored verdict."""

import pytest

from bench_core import api

pytestmark = pytest.mark.stabench_large


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_day_is_replayed(benchmark, note, tmp_path, jobs):
    benchmark.group = "replay: the first day of ieee30-gfm"
    api.run("ieee30-gfm", tmp_path, with_={"frequency": "exact"}, report=False)
    table = benchmark.pedantic(api.simulate, (tmp_path,), {"jobs": jobs, "report": False})
    assert (table.filter(like="_assessed_share") == 1).all(axis=None)
    note(f"replay on {jobs}", "ieee30-gfm", benchmark.stats["median"])
