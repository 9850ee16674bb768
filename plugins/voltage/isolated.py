"""Chu and Teng, Voltage Stability Constrained UC, section V-C."""

from .regression import Regression


class Isolated(Regression):
    """The regression without the other inverters' terms. Unsafe where farms are close."""

    name = "isolated"
    reports = ("strength_error",)

    @property
    def interacts(self) -> bool:
        return False
