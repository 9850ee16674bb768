"""A limit on the size of files fails a write as a full disk does: the error names no file."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import pytest

from bench_core import api
from bench_core.results.folder.writing import write_case
from bench_core.runner.pipeline.prepare import prepare
from bench_core.runner.pipeline.scratch import Scratch
from bench_core.study.choices import parse_choice
from bench_reports.page.folder import replace_report
from helpers.solving import registry

pytestmark = pytest.mark.real_workers

resource = pytest.importorskip("resource")
SYSTEM = Path(__file__).parents[1] / "released" / "version-1" / "system"
LARGE = b"x" * 2000


@contextmanager
def room_for(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        # An import would leave a library's compiled file cut short, and broken for good.
        with patch("sys.dont_write_bytecode", True):
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def content(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("write", "name"), [(replace_report, "tables/large.csv"), (write_case, "units.csv")]
)
def test_what_was_there_stays_whole(tmp_path, write, name):
    write(tmp_path / "out", {"index.html": b"old", name: b"old"})
    before = content(tmp_path)
    with pytest.raises(api.InputError) as refused, room_for(1000):
        write(tmp_path / "out", {"index.html": b"new", name: LARGE})
    assert f"{tmp_path / 'out' / name}: File too large" in str(refused.value)
    assert content(tmp_path) == before


def test_an_export_names_its_file_and_can_be_repeated(tmp_path):
    with pytest.raises(api.InputError) as refused, room_for(10_000):
        api.export("ieee30-gfm", tmp_path)
    assert str(tmp_path / "forecast.csv") in str(refused.value)
    api.export("ieee30-gfm", tmp_path)


def test_scratch_files_are_named(tmp_path):
    with pytest.raises(api.InputError, match="log: File too large"), room_for(1000):
        Scratch(tmp_path).write_log(LARGE.decode())


def test_a_fit_that_cannot_be_cached_is_still_used(tmp_path, monkeypatch):
    monkeypatch.setenv("STABENCH_CACHE", str(tmp_path))
    system, warnings = registry().load_system(str(SYSTEM), None), []
    formulation = parse_choice(registry(), "ssc", "regression:samples=200")
    with room_for(100):
        assert prepare(formulation, system, warn=warnings.append).prepared
    (warning,) = warnings
    assert str(tmp_path) in warning and "File too large" in warning and not content(tmp_path)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_output_that_cannot_be_written_is_one_line():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "bench_core.cli", "list", "solvers"]
        ran = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert ran.returncode == 2 and len(ran.stderr.splitlines()) == 1 and "No space" in ran.stderr
