import pytest


def slow_except(every, quick):
    """Parameters, of which `make test` runs only those that are `quick`."""
    assert set(quick) <= set(every)
    return [one if one in quick else pytest.param(one, marks=pytest.mark.slow) for one in every]
