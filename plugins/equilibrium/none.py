from bench_core.plugin import Formulation


class Unconstrained(Formulation):
    """No equilibrium constraint."""

    family = "equilibrium"
    name = "none"
    is_default = True
