from bench_core.plugin import Formulation


class NoFailures(Formulation):
    """Every inverter gives what it was scheduled to."""

    family = "robust"
    name = "none"
    example_run = {"system": "ieee33-microgrid", "hours": 3}
    is_default = True
    family_secures = ()  # The limits are those that the case's `frequency` secures.
