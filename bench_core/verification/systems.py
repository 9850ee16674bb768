"""The system that each case was solved on, and whether it is the one that it claims to be."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from ..base.errors import InputError, listed
from ..base.later_names import gives_way
from ..extensions.registry import Registry
from ..formats.loading import load_installed
from ..overrides.applying import known_settings
from ..results.folder.case_systems import is_base_of, stored_system_folder
from ..results.folder.differences import Difference
from ..results.folder.stored_inputs import SYSTEMS, read_stored_system
from ..study.digests import base_system_name
from ..system.description import System
from ..system.digest import system_digest
from ..system.tables import TABLES, row_label
from .stored_case import Finding, NotChecked, StoredCase


class Systems:
    """The paths that a manifest names are never opened, since they lead out of the folder."""

    def __init__(self, registry: Registry, given: Sequence[System]) -> None:
        self._registry, self._given = registry, given
        self._bundled, self._stored = cache(self._load_bundled), cache(self._read_stored)
        self._departures: dict[int, list[str]] = {}

    def find(self, case: StoredCase) -> tuple[System | None, list[Finding]]:
        """The system before the case's `--set`, if it can be found."""
        findings: list[Finding] = []
        if folder := stored_system_folder(case.folder, case.details):
            base, fault = self._stored(folder)
            if base is None or fault or not is_base_of(base, case.inputs, case.details):
                cause = fault or "with the case's --set is not the system that the manifest names"
                findings.append(Difference(case.name, "system", f"{SYSTEMS}/{folder.name}", cause))
        else:
            each = (x for x in self._candidates(case) if is_base_of(x, case.inputs, case.details))
            base = next(each, None)
        if base is not None:
            return base, [*findings, *self._claim(case, base)]
        return None, findings or [self._lacking(case)]

    def _read_stored(self, folder: Path) -> tuple[System | None, str]:
        try:
            system = read_stored_system(folder)
        except InputError as error:
            return None, f"cannot be read: {error}"
        fault = "was changed after the run" * (base_system_name(system) != folder.name)
        if self._registry.schema.defaults:
            system = read_stored_system(folder, self._registry.schema)
        return system, fault

    def _load_bundled(self, name: str) -> System | None:
        path = self._registry.systems.get(name)
        return load_installed(path, self._registry.systems, self._registry.schema) if path else None

    def _candidates(self, case: StoredCase) -> Iterator[System]:
        yield from self._given
        if bundled := self._bundled(case.row["system"]):
            yield bundled

    def _lacking(self, case: StoredCase) -> Finding:
        name = case.row["system"]
        sources = {(one["system"], one.get("overlay")) for one in case.experiments}
        bundled = self._bundled(name)
        if sources == {(name, None)} and bundled and not _may_differ(case, bundled):
            cause = f"is not that of the bundled {name} with the case's --set"
            return Difference(case.name, "system", "its digest in manifest.json", cause)
        return NotChecked(f"the cost and criteria on {name}, for want of its --system")

    def _claim(self, case: StoredCase, base: System) -> Iterator[Finding]:
        """Every table knows a system by its name, so a bundled name is a claim."""
        name = base.name
        if (bundled := self._bundled(name)) is None or bundled is base:
            return
        if id(base) not in self._departures:
            self._departures[id(base)] = _departures(base, bundled)
        if not (departures := self._departures[id(base)]):
            return
        cause = f"differs from the bundled {name} in {listed(departures)}"
        experiments = case.experiments
        # Many have an ieee39.raw of their own. A copy of ours would describe itself as ours does.
        is_namesake = gives_way("system", name) and base.description != bundled.description
        if any(one.get("overlay") for one in experiments):
            yield NotChecked(f"the overlay on {name}. With it, the system {cause}")
        elif is_namesake and all(one["system"] != name for one in experiments):
            yield NotChecked(f"the source of a system that is also called {name}. It {cause}")
        else:
            advice = "If that is meant, run it under a `name` of its own"
            yield Difference(case.name, "system", "its data", f"{cause}. {advice}")


def _may_differ(case: StoredCase, bundled: System) -> bool:
    """Whether the name may have been a user's own, or the digest takes in a plugin's data."""
    settings = case.details["set"]
    return gives_way("system", bundled.name) or known_settings(bundled, settings) != settings


def _departures(system: System, bundled: System) -> list[str]:
    """The fields that differ, as `--set` names them. Plugins' data does not count."""
    if system_digest(system, of_plugins=False) == system_digest(bundled, of_plugins=False):
        return []
    own, theirs = _by_key(system), _by_key(bundled)
    return [key for key in own | theirs if own.get(key) != theirs.get(key)] or ["its profiles"]


def _by_key(system: System) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in system.model_dump(exclude={"profiles"}).items():
        if name in TABLES:
            for record, row in zip(getattr(system, name), value, strict=True):
                for field, cell in row.items():
                    found.setdefault(f"{name}.{row_label(record)}.{field}", []).append(cell)
        elif isinstance(value, Mapping):
            found |= {f"{name}.{field}": cell for field, cell in value.items()}
        else:
            found[name] = value
    return found
