"""Built-in names that came after the first release.

Each gives way to a user's plugin, folder or file of that name, so that a command which worked
before the name came keeps its meaning. A test holds the lists complete.
"""

_LATER = {
    "formulation": {
        "frequency=multi-speed",
        "frequency=min-inertia",
        "frequency=sfr",
        "frequency=learned",
        "frequency=sensitivity",
        "ssc=grid-fit",
        "ssc=grid-cone",
        "fault=grid-cone",
        "equilibrium=worst-case",
        "voltage=grid-fit",
        "network=ac",
    },
    "criterion": {"updates"},
    "system": {"ieee39", "diesel-island", "rts-gmlc", "ieee118"},
    "study": {"frequency-events", "simulation", "large"},
}


def gives_way(kind: str, name: str) -> bool:
    return name in _LATER.get(kind, ())
