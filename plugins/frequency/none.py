from bench_core.plugin import Formulation


class Unconstrained(Formulation):
    """No frequency constraint."""

    family = "frequency"
    name = "none"
    is_default = True
    family_secures = ("rocof", "nadir", "steady_state")
    example_run = {"system": "ieee30-gfm"}
