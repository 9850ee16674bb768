from bench_core.plugin import Formulation


class NoFailures(Formulation):
    """Every inverter gives what it was scheduled to."""

    family = "robust"
    name = "none"
    example_system = "ieee33-microgrid"
    is_default = True
