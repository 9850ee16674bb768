import pytest

from bench_core.base.extras import has_simulators


@pytest.fixture(autouse=True)
def _needs_the_extra():
    if not has_simulators():
        pytest.skip("needs the extra `simulate`")
