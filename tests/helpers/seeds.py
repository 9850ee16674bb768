"""Seeds for property tests, of which only the first few run with every change."""

import pytest


def seeds(*, quick, of):
    return [*range(quick), *(pytest.param(n, marks=pytest.mark.slow) for n in range(quick, of))]
