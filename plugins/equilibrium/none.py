from bench_core.plugin import Formulation


class Unconstrained(Formulation):
    """No equilibrium constraint."""

    family = "equilibrium"
    name = "none"
    example_run = {"system": "ieee30-voltage", "set": {"voltage_pu": 0.6}}
    is_default = True
    family_secures = ("equilibrium",)
