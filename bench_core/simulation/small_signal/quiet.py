"""Keeping HERMESS from the terminal, and from the state of the process."""

import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout

import numpy as np


@contextmanager
def quiet() -> Iterator[None]:
    """Its import seeds NumPy and sets print options, so that belongs inside too."""
    random_state, disabled = np.random.get_state(), logging.root.manager.disable
    # Logging to a root that has no handler would install one for good.
    handler = logging.NullHandler()
    logging.root.addHandler(handler)
    logging.disable()
    try:
        with (
            redirect_stdout(io.StringIO()),
            redirect_stderr(io.StringIO()),
            warnings.catch_warnings(action="ignore"),
            np.errstate(all="ignore"),
            np.printoptions(),
        ):
            yield
    finally:
        logging.disable(disabled)
        logging.root.removeHandler(handler)
        np.random.set_state(random_state)
