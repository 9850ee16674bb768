from bench_core.plugin import Formulation


class Unconstrained(Formulation):
    """No small-signal stability constraint."""

    family = "ssc"
    name = "none"
    example_run = {"system": "ieee30-gfm", "set": {"gscr.limit": 2.3}}
    is_default = True
    family_secures = ("gscr",)
