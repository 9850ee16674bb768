from bench_core.plugin import Formulation


class Free(Formulation):
    """Parameters may change at every step."""

    family = "updates"
    name = "free"
    is_default = True
