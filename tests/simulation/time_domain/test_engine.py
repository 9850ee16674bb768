import os
import pickle
import subprocess
import sys

import pytest

from bench_core.simulation.points.balancing import operating_point
from helpers.operations import solved_operation

pytest.importorskip("andes")

WORKER = """
import pickle, sys
from bench_core.system.contingencies import common_loss
from bench_core.simulation.time_domain.replay import replay
assert "andes" not in sys.modules
point = pickle.load(open(sys.argv[1], "rb"))
print(replay(point, common_loss(point.system)).nadir_hz)
"""


@pytest.mark.slow
def test_two_workers_start_at_once_in_silence_and_write_only_to_the_cache(tmp_path):
    home, point = tmp_path / "home", tmp_path / "point"
    home.mkdir()
    point.write_bytes(pickle.dumps(operating_point(solved_operation("ieee30-gfm", hours=1)[1])))
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "MPL"))}
    places = dict.fromkeys(("HOME", "USERPROFILE", "TMPDIR"), str(home))
    environment = kept | places | {"STABENCH_CACHE": str(tmp_path / "cache")}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    workers = [
        subprocess.Popen([sys.executable, "-c", WORKER, point], cwd=home, env=environment, **pipes)
        for _ in range(2)
    ]
    first, second = (worker.communicate()[0] for worker in workers)
    assert 0 < float(first) == float(second) < 2
    assert not list(home.iterdir())
    assert {path.suffix for path in (tmp_path / "cache").glob("andes-*/*")} == {".py"}
