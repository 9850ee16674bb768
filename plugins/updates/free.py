from bench_core.plugin import Formulation


class Free(Formulation):
    """Parameters may change at every step."""

    family = "updates"
    name = "free"
    example_run = {"system": "ieee33-microgrid", "start": "2020-06-19T10:00", "hours": 4}
    is_default = True
