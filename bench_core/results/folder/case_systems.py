"""Finding the system that a stored case was solved on. Earlier releases kept only its digest."""

from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ...extensions.registry import Registry
from ...overrides.applying import apply_overrides, known_settings
from ...study.case import WITHOUT_PLUGINS
from ...study.digests import base_system_name
from ...system.description import System
from ...system.digest import system_digest
from .inside import plain_name
from .reading import read_json
from .stored_inputs import SYSTEMS, read_stored_system

Source = tuple[str, str | None]
"""A SYSTEM as users type it, and an overlay."""


def source_of(system: str | Path | None, overlay: str | Path | None) -> Source | None:
    if overlay and not system:
        raise InputError("--overlay goes with --system here")
    return (str(system), str(overlay) if overlay else None) if system else None


def stored_system_folder(case_folder: Path, details: Mapping[str, Any]) -> Path | None:
    """None if the case is of an earlier release, or was copied out of its result folder."""
    if (name := details.get("stored_system")) is None:
        return None
    name = plain_name(name, f"{case_folder / 'case.json'}: stored_system")
    cases = case_folder.parent if case_folder.parent.name == "cases" else None
    folder = (cases or case_folder.resolve().parent).parent / SYSTEMS / name
    return folder if folder.is_dir() else None


def own_system(case_folder: Path, registry: Registry) -> System:
    """The system that the case's result folder keeps for it, before the case's `--set`."""
    if not case_folder.is_dir():
        raise InputError(f"{case_folder}: no such folder. Name a case, or a system and a schedule")
    path = case_folder / "case.json"
    folder = stored_system_folder(case_folder, read_json(path) if path.is_file() else {})
    if folder is None:
        hint = ", or name one folder under cases/" * (case_folder / "cases").is_dir()
        raise InputError(f"no system is stored with {case_folder}. Name the system first{hint}")
    if base_system_name(system := read_stored_system(folder)) != folder.name:
        raise InputError(f"{folder} was changed after the run. Name the system first")
    return read_stored_system(folder, registry.schema) if registry.schema.defaults else system


def is_base_of(base: System, inputs: Mapping[str, str], details: Mapping[str, Any]) -> bool:
    """Whether the case's own `--set` turns it into the system that the case was solved on."""
    try:
        system = apply_overrides(base, known_settings(base, details.get("set", {})))
    except InputError:
        return False
    if system_digest(system) == inputs.get("system"):
        return True
    # A plugin's data may be unknown here, or have been changed by its validators.
    return system_digest(system, of_plugins=False) == inputs.get(WITHOUT_PLUGINS)


class SystemFinder:
    def __init__(
        self, folder: Path, manifest: Mapping[str, Any], registry: Registry, given: Source | None
    ) -> None:
        self._folder, self._manifest, self._registry = folder, manifest, registry
        self._given = [registry.load_system(*given)] if given else []
        self._faults: list[str] = []
        self._stored = cache(lambda path: read_stored_system(path, registry.schema))

    def base_of(self, case: str, details: Mapping[str, Any]) -> System:
        """The system that the case's own `--set` turns into the one that it was solved on."""
        inputs = self._manifest["inputs"].get(case, {})
        for base in self._candidates(case, details):
            if is_base_of(base, inputs, details):
                return base
        cause = self._faults[0] if self._faults else "the system's data has changed since"
        raise InputError(
            f"cannot find the system that {case} was solved on: {cause.rstrip('.')}. Name it "
            "with --system and --overlay, and give any --plugin that declares its data"
        )

    def _candidates(self, case: str, details: Mapping[str, Any]) -> Iterator[System]:
        yield from self._given
        if stored := stored_system_folder(self._folder / "cases" / case, details):
            yield self._stored(stored)
        yield from self._named

    @cached_property
    def _named(self) -> list[System]:
        """Those that the study names, as they are today."""
        experiments, systems = self._manifest["study"]["experiments"], []
        for source in dict.fromkeys((one["system"], one.get("overlay")) for one in experiments):
            try:
                systems.append(self._registry.load_system(*source))
            except InputError as error:
                self._faults.append(str(error))
        return systems
