"""Finding the system that a stored case was solved on. A result folder holds only its digest."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ...extensions.registry import Registry
from ...overrides.applying import apply_overrides, known_settings
from ...study.case import WITHOUT_PLUGINS
from ...system.description import System
from ...system.digest import system_digest

Source = tuple[str, str | None]
"""A SYSTEM as users type it, and an overlay."""


def source_of(system: str | Path | None, overlay: str | Path | None) -> Source | None:
    if overlay and not system:
        raise InputError("--overlay goes with --system here")
    return (str(system), str(overlay) if overlay else None) if system else None


class SystemFinder:
    def __init__(
        self, manifest: Mapping[str, Any], registry: Registry, given: Source | None
    ) -> None:
        self._inputs = manifest["inputs"]
        named = ((one["system"], one.get("overlay")) for one in manifest["study"]["experiments"])
        self._faults: list[str] = []
        self._bases: list[System] = []
        for name, overlay in dict.fromkeys([*([given] if given else []), *named]):
            try:
                self._bases.append(registry.load_system(name, overlay))
            except InputError as error:
                if (name, overlay) == given:
                    raise
                self._faults.append(str(error))

    def base_of(self, case: str, settings: Mapping[str, Any]) -> System:
        """The system that the case's own `settings` turn into the one that it was solved on."""
        inputs = self._inputs.get(case, {})
        key = WITHOUT_PLUGINS if WITHOUT_PLUGINS in inputs else "system"
        for base in self._bases:
            with suppress(InputError):
                system = apply_overrides(base, known_settings(base, settings))
                if system_digest(system, of_plugins=key == "system") == inputs.get(key):
                    return base
        cause = self._faults[0] if self._faults else "the system's data has changed since"
        raise InputError(
            f"cannot find the system that {case} was solved on: {cause.rstrip('.')}. Run this "
            "where the case was run and with its --plugin, or name the system with --system and "
            "--overlay"
        )
