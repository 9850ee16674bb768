from bench_core.plugin import Formulation


class Unconstrained(Formulation):
    """No voltage stability constraint."""

    family = "voltage"
    name = "none"
    is_default = True
