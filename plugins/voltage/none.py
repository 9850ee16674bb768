from bench_core.plugin import Formulation


class Unconstrained(Formulation):
    """No voltage stability constraint."""

    family = "voltage"
    name = "none"
    example_run = {"system": "ieee30-voltage"}
    is_default = True
    family_secures = ("voltage_stability",)
