from bench_core.plugin import Formulation


class NoShedding(Formulation):
    """No non-essential load is dropped."""

    family = "shedding"
    name = "none"
    example_run = {"system": "ieee33-microgrid", "hours": 12}
    is_default = True
    family_secures = ()  # The limits are those that the case's `frequency` secures.
