from bench_core.plugin import Formulation


class Free(Formulation):
    """Parameters may change at every step."""

    family = "updates"
    name = "free"
    example_system = "ieee33-microgrid"
    is_default = True
