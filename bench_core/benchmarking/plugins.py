"""The one-file plugins of a benchmark. A fault in one is an error: it changes what is timed."""

from collections.abc import Iterable
from pathlib import Path

from ..base.errors import InputError
from ..extensions.plugin_files import PluginFile
from ..extensions.registry import Registry

Paths = str | Path | Iterable[str | Path]


def with_plugins(registry: Registry, paths: Paths, place: str) -> Registry:
    """`registry` and these files, each once. `place` is where the user named them."""
    files = {file.source: file for file in registry.files}
    for path in [paths] if isinstance(paths, str | Path) else paths:
        try:
            file = PluginFile.read(Path(path).absolute())
        except InputError as error:
            raise InputError(f"{place}: {str(error).removeprefix('--plugin ')}") from None
        files.setdefault(file.source, file)
    if len(files) == len(registry.files):
        return registry
    known, extended = problems_of(registry), Registry(files.values())
    if faults := [problem for problem in problems_of(extended) if problem not in known]:
        raise InputError(f"{place}: {'; '.join(faults)}")
    return extended


def problems_of(registry: Registry) -> list[str]:
    """A registry finds a problem only once that kind of thing is asked for."""
    _ = registry.formulations, registry.schema, registry.criteria
    _ = registry.solvers, registry.systems
    return list(registry.problems)
