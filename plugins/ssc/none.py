from bench_core.plugin import Formulation


class Unconstrained(Formulation):
    """No small-signal stability constraint."""

    family = "ssc"
    name = "none"
    is_default = True
