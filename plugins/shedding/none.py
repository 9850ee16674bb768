from bench_core.plugin import Formulation


class NoShedding(Formulation):
    """No non-essential load is dropped."""

    family = "shedding"
    name = "none"
    example_run = {"system": "ieee33-microgrid", "hours": 12}
    is_default = True
    is_off = True
    family_secures = ("rocof", "nadir", "steady_state")
    secures_through = "frequency"
