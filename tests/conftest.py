import os
import tempfile

import pytest


@pytest.fixture(scope="session", autouse=True)
def _own_folders(tmp_path_factory):
    """Tests leave the user's cache of fits alone, and do not count each other's jobs."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STABENCH_CACHE", str(tmp_path_factory.getbasetemp() / "cache"))
        if "PYTEST_XDIST_WORKER" in os.environ:
            # pytest-benchmark would take a pytest that a test starts for a worker, and do nothing.
            patch.delenv("PYTEST_XDIST_WORKER")
            patch.setenv("TMPDIR", str(tmp_path_factory.mktemp("tmp")))
            patch.setattr(tempfile, "tempdir", None)
        yield


@pytest.fixture(scope="module", autouse=True)
def _workers_in_process(request):
    """A module that needs workers to hang, die or start afresh is marked `real_workers`."""
    with pytest.MonkeyPatch.context() as patch:
        if not request.config.getoption("--benchmark"):
            from bench_core.extensions import file_watch
            from bench_core.runner.workers import launch, supervisor
            from helpers import forked, in_process

            patch.setattr(file_watch, "_memory", file_watch._Memory())
            if request.node.get_closest_marker("real_workers"):
                patch.setattr(launch, "ProcessPoolExecutor", forked.executor)
            else:
                for module in (launch, supervisor):
                    patch.setattr(module, "launch", in_process.launch)
        yield
