"""Chu and Teng, Voltage Stability Constrained UC, Case I."""

from bench_core.plugin import Formulation


class NoReactivePower(Formulation):
    """Grid-following farms run at unity power factor."""

    family = "reactive"
    name = "none"
    example_system = "ieee30-voltage"
    is_default = True
