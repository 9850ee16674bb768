import warnings

import pytest


@pytest.fixture(autouse=True)
def _warnings_fail():
    """No warning may reach a user, who is shown all but those of deprecation."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for hidden in (DeprecationWarning, PendingDeprecationWarning, ResourceWarning):
            warnings.simplefilter("default", hidden)
        yield
