"""The criteria that a formulation is meant to secure, where it does not say so itself."""

_FREQUENCY = ("rocof", "nadir", "steady_state")
_OF_FAMILY = {
    "frequency": _FREQUENCY,
    "gfm": ("headroom",),
    "support": (*_FREQUENCY, "headroom"),
    "shedding": _FREQUENCY,
    "robust": _FREQUENCY,
    "updates": ("updates",),
    "ssc": ("gscr",),
    "fault": ("short_circuit", "fault_voltage"),
    "equilibrium": ("equilibrium",),
    "voltage": ("voltage_stability",),
    "reactive": ("headroom",),
    "network": (),
}
# For result folders that were written before these declared it.
_OF_FORMULATION = {
    ("frequency", "no-nadir"): ("rocof", "steady_state"),
    ("network", "ac"): ("ac_power_flow",),
}
THROUGH_FREQUENCY = dict.fromkeys(("support", "shedding", "robust"), _FREQUENCY)
"""What these families secure only as far as the case's frequency constraint does."""
OFF = ("none", "free")
"""The names of formulations that add nothing."""


def usually_secured(family: str, name: str) -> tuple[str, ...] | None:
    """None for a family that is not built in."""
    return () if name in OFF else _OF_FORMULATION.get((family, name), _OF_FAMILY.get(family))
