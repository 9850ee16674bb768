"""Completing a manifest of the first two releases, whose formulations declared less than today's.

This is a record of what those releases assumed. It does not change when a formulation does.
"""

from typing import Any

import pandas as pd

from ...study.option_text import OFF, typed_name

_FREQUENCY = ["rocof", "nadir", "steady_state"]
_OF_FAMILY = {
    "frequency": _FREQUENCY,
    "gfm": ["headroom"],
    "support": ["headroom"],
    "shedding": [],
    "robust": [],
    "updates": ["updates"],
    "ssc": ["gscr"],
    "fault": ["short_circuit", "fault_voltage"],
    "equilibrium": ["equilibrium"],
    "voltage": ["voltage_stability"],
    "reactive": ["headroom"],
    "network": [],
}
_OF_FORMULATION = {("frequency", "no-nadir"): ["rocof", "steady_state"]}
# The second release listed the frequency limits under these too, and meant those of `frequency`.
_THROUGH_FREQUENCY = ("support", "shedding", "robust")


def migrated(manifest: dict[str, Any], rows: pd.DataFrame) -> dict[str, Any]:
    """With an entry in `secures` for each formulation of a built-in family that `rows` has."""
    secures = dict(manifest.get("secures", {}))
    for family in _OF_FAMILY.keys() & set(manifest["families"]) & set(rows.columns):
        for text in set(rows[family].dropna()) - {""}:
            key, name = f"{family}={text}", typed_name(text)
            usual = [] if name in OFF else _OF_FORMULATION.get((family, name), _OF_FAMILY[family])
            was_usual = family in _THROUGH_FREQUENCY and secures.get(key) == [*_FREQUENCY, *usual]
            if key not in secures or was_usual:
                secures[key] = usual
    return manifest | {"secures": secures}
