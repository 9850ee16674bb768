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
