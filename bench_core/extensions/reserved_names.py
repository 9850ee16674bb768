"""The built-in names that no plugin or folder can take: those of the first release.

This list never grows. A name that is built in later gives way to a user's own, so that what
worked before it came keeps its meaning.
"""

_FORMULATIONS = {
    "frequency": "none no-nadir soc piecewise hull exact",
    "gfm": "none fixed dynamic",
    "support": "none inertia damping both fixed",
    "shedding": "none instant estimated delayed",
    "robust": "none enumerate largest",
    "updates": "free periodic flexible",
    "ssc": "none regression soc exact",
    "fault": "none soc exact",
    "equilibrium": "none soc exact",
    "voltage": "none regression isolated exact",
    "reactive": "none optimal partial power-factor",
    "network": "copper dc socp",
}
_OTHERS = {
    "criterion": "schedule rocof nadir steady_state headroom gscr voltage_stability short_circuit "
    "fault_voltage equilibrium ac_power_flow",
    "system": "ieee30-gfm ieee30-voltage ieee33-microgrid ieee33-microgrid-10",
    "study": "gfm-allocation microgrid nadir quickstart unified voltage-stability",
    "solver": "highs scip gurobi xpress",
}


def is_reserved(kind: str, name: str) -> bool:
    """A formulation goes by `family=name`."""
    if kind == "formulation":
        family, _, name = name.partition("=")
        return name in _FORMULATIONS.get(family, "").split()
    return name in _OTHERS[kind].split()
