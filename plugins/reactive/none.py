"""Chu and Teng, Voltage Stability Constrained UC, Case I."""

from bench_core.plugin import Formulation


class NoReactivePower(Formulation):
    """Grid-following farms run at unity power factor."""

    family = "reactive"
    name = "none"
    example_run = {
        "system": "ieee30-voltage",
        "with": {"voltage": "exact"},
        "set": {"source_voltage_pu": 0.7},
    }
    is_default = True
    family_secures = ("headroom",)
