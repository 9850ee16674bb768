from bench_core.plugin import Formulation


class NoShedding(Formulation):
    """No non-essential load is dropped."""

    family = "shedding"
    name = "none"
    example_system = "ieee33-microgrid"
    is_default = True
