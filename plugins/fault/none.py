from bench_core.plugin import Formulation


class Unconstrained(Formulation):
    """No short-circuit or fault voltage constraint."""

    family = "fault"
    name = "none"
    example_run = {"system": "ieee30-voltage"}
    is_default = True
    family_secures = ("short_circuit", "fault_voltage")
