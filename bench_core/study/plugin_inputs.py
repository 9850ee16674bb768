"""The files that a case's plugins read, as part of what the case is."""

import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path, PurePath
from typing import Any

from ..extensions.file_digests import CONTENT, Files, file_digest, vantage
from ..extensions.file_owners import OWN_PACKAGES
from ..extensions.registry import Registry
from ..model.formulation import Formulation
from .case import Case
from .choices import parse_choice
from .digests import bases_of, digest, packages_of


def plugin_paths(definitions: Iterable[Any]) -> list[str]:
    """Return the files of those classes or functions that are not stabench's own."""
    outside = (name for name in packages_of(definitions) if name not in OWN_PACKAGES)
    return [getattr(sys.modules[name], "__file__", None) or name for name in outside]


def plugins_of(case: Case, registry: Registry) -> list[str]:
    """Return the files of the outside plugins that take part in its solve."""
    kinds = (type(parse_choice(registry, *choice)) for choice in case.choices.items())
    bases = (base for kind in kinds for base in bases_of(kind))
    return plugin_paths([*bases, type(registry.solvers[case.settings.solver])])


def audit_plugins(registry: Registry) -> list[str]:
    return plugin_paths(registry.audit_code)


def named_files(formulation: Formulation) -> list[str]:
    """The files and folders that its options name, or would if they existed."""
    if not plugin_paths(bases_of(type(formulation))):
        return []
    names = []
    for value in _texts(formulation.model_dump()):
        path = Path(value)
        with suppress(OSError, ValueError, RuntimeError):
            path = path.expanduser()
            if path.is_dir():
                names.append(f"{path}{CONTENT}")
            elif path.exists() or path.suffix or len(path.parts) > 1 or not isinstance(value, str):
                names.append(str(path))
    return names


def _texts(value: Any) -> Iterator[str | PurePath]:
    if isinstance(value, str | PurePath):
        yield from [value] if value else []
    elif isinstance(value, Mapping | list | tuple | set | frozenset):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(item)


def full_name(case: Case, files: Files) -> str:
    """A plan cannot know what a plugin will read, so the name gains that once the case has run."""
    return with_files_read(case.name, files)


def with_files_read(name: str, files: Files) -> str:
    content = [(Path(path).name, found) for path, found in sorted(files.items())]
    return f"{name}-{digest(content)[:8]}" if files else name


def planned_name(name: str) -> str:
    return re.sub(r"-[0-9a-f]{8}$", "", name)


def record_of(case: Case, files: Files, registry: Registry) -> dict[str, Any]:
    """Describe the files as `case.json` and a rolling case's checkpoints do."""
    return _record(files, plugins_of(case, registry) if files else [])


def audit_record_of(case: Case, files: Files, registry: Registry) -> dict[str, Any]:
    return {"digest": case.inputs["audit"]} | _record(files, audit_plugins(registry))


def _record(files: Files, plugins: list[str]) -> dict[str, Any]:
    return {"input_files": dict(sorted(files.items())), "read_from": vantage(files, plugins)}


def still_holds(
    case: Case, record: Mapping[str, Any], registry: Registry, *, of_audit: bool = False
) -> bool:
    now = {path: file_digest(path) for path in record.get("input_files", ())}
    expected = (audit_record_of if of_audit else record_of)(case, now, registry)
    return all(record.get(key) == value for key, value in expected.items())


def difference_from_here(files: Files) -> str | None:
    """Compare the files that a remote worker read with ours. One that only it has is no fault."""
    for path, found in files.items():
        if file_digest(path) not in (None, found):
            fault = "has no" if found is None else "has another"
            return (
                f"the Dask worker {fault} {path.rstrip('*')}, which a plugin "
                f"reads. Copy this machine's to the same path on every worker"
            )
    return None
