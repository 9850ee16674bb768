"""A fingerprint of a system's content."""

import hashlib
import json

import numpy as np

from .description import System


def system_digest(system: System) -> str:
    """SHA-256, in hex, of every field and profile. How the files were spelt does not enter."""
    content = system.model_dump(mode="json", exclude={"profiles"})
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
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
