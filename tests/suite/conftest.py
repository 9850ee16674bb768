import shutil

import pytest

from bench_core import api
from helpers.groups import offer_group


@pytest.fixture(scope="session")
def _made(tmp_path_factory):
    return tmp_path_factory.mktemp("made")


@pytest.fixture
def small(_made, tmp_path, monkeypatch):
    """The plugin that offers the group `small`, whose records each test may change."""
    if not (_made / "small" / "records.csv").exists():
        api.suite("small", _made / "work", remake=True, plugins=[offer_group(_made)])
    shutil.copytree(_made / "small", tmp_path / "small")
    monkeypatch.chdir(tmp_path)
    return offer_group(tmp_path)
