from bench_core.plugin import Formulation


class NoSupport(Formulation):
    """No virtual inertia or damping from grid-following inverters."""

    family = "support"
    name = "none"
    is_default = True
