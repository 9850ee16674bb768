from bench_core.plugin import Formulation


class Free(Formulation):
    """Parameters may change at every step."""

    family = "updates"
    name = "free"
    example_run = {"system": "ieee30-gfm", "start": "2020-06-19T06:00", "hours": 8}
    is_default = True
    family_secures = ("updates",)
