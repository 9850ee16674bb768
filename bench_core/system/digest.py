"""A fingerprint of a system's content."""

import hashlib
import json
from typing import Any

import numpy as np

from ..base.records import Record
from .description import System
from .plugin_data import own_values

_RESPONSE = {"pfr_delivery_s", "pfr_delay_s", "pfr_cost_per_mw_h", "credible_loss"}
_GOVERNOR = {"droop_pu", "governor_time_s", "reheat_time_s", "high_pressure_share"}
_MACHINE = {"xd_pu", "xq_pu", "xd1_pu", "xq1_pu", "leakage_pu", "td1_s", "tq1_s", "td2_s", "tq2_s"}
_LATER_FIELDS = {
    "System": {
        *("unmodelled", "dynamics", "inverter_control", "caveats", "source_frequency_hz"),
        "lost_reactive_load_cost_per_mvar2h",
    },
    "Frequency": {"max_updates_per_day", "response", "deadband_hz"},
    "Unit": {"spinning_max_mw", "spinning_profile", *_RESPONSE, *_GOVERNOR, *_MACHINE},
    "Farm": {"pfr_max_mw", "generator_inertia_s", "generator_reactance_pu", *_RESPONSE},
    "Battery": {"pfr_max_mw", *_RESPONSE},
}
"""By record, these are the fields that the first release lacked."""
_REWORDED_CREDIT = (
    "PSS/E's format, as stabench reads it",
    "PSS/E's format, read with the help of ANDES",
)
"""This credit is hashed in its earlier words, by which stored results find their system."""


def system_digest(system: System, *, with_defaults: bool = False, of_plugins: bool = True) -> str:
    """SHA-256, in hex, of every field and profile. How the files were spelt does not enter.

    Nor does loading a plugin, unless `with_defaults` counts the defaults of its data.
    """
    content = system.model_dump(mode="json", exclude={"profiles"})
    _drop_later_defaults(system, content)
    for source in content["sources"]:
        source["credit"] = source["credit"].replace(*_REWORDED_CREDIT)
    if of_plugins and (own := own_values(system, with_defaults=with_defaults)):
        content["of plugins"] = own
    if profiles := system.profiles:
        content["profiles"] = {
            "start": profiles.start.replace(tzinfo=profiles.zone).isoformat(),
            "step_s": profiles.step.total_seconds(),
        }
        for part, series in (("forecast", profiles.forecast), ("realised", profiles.realised)):
            content["profiles"][part] = {
                column: hashlib.sha256(np.asarray(values, dtype="<f8").tobytes()).hexdigest()
                for column, values in (series or {}).items()
            }
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


def _drop_later_defaults(record: Record, content: dict[str, Any]) -> None:
    """A system that uses no new field keeps its digest, and so compares with stored results."""
    later, fields = _LATER_FIELDS.get(type(record).__name__, ()), type(record).model_fields
    for name, dumped in list(content.items()):
        value = getattr(record, name)
        if name in later and value == fields[name].default:
            del content[name]
        elif isinstance(value, Record):
            _drop_later_defaults(value, dumped)
        elif isinstance(value, tuple) and value and isinstance(value[0], Record):
            for row, dumped_row in zip(value, dumped, strict=True):
                _drop_later_defaults(row, dumped_row)
