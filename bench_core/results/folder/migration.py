"""Completing a manifest of the first two releases, whose formulations declared less than today's.

This is a record of what those releases assumed. It does not change when a formulation does.
"""

from typing import Any

_FREQUENCY = ["rocof", "nadir", "steady_state"]
_FAMILY_SECURES = {
    "frequency": _FREQUENCY,
    "gfm": ["headroom"],
    "support": [*_FREQUENCY, "headroom"],
    "shedding": _FREQUENCY,
    "robust": _FREQUENCY,
    "updates": ["updates"],
    "ssc": ["gscr"],
    "fault": ["short_circuit", "fault_voltage"],
    "equilibrium": ["equilibrium"],
    "voltage": ["voltage_stability"],
    "reactive": ["headroom"],
    "network": [],
}
_SECURES = {"frequency=no-nadir": ["rocof", "steady_state"]}


def migrated(manifest: dict[str, Any]) -> dict[str, Any]:
    if "family_secures" in manifest:
        return manifest
    return manifest | {
        "secures": _SECURES | manifest.get("secures", {}),
        "family_secures": _FAMILY_SECURES,
        "secures_through": dict.fromkeys(("support", "shedding", "robust"), "frequency"),
        "off": [f"{family}={name}" for family in manifest["families"] for name in ("none", "free")],
    }
