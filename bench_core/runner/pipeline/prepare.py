"""A formulation's offline work, cached on disk by the content of its inputs."""

import contextlib
import io
import json
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import PluginError, WriteError
from ...extensions.file_digests import Files, are_unchanged, vantage
from ...extensions.file_watch import depend_on, watching
from ...files.atomic import write_atomically, writing_to
from ...files.cache import cache_folder
from ...model.formulation import Formulation, Prepared, naming_errors
from ...study.digests import bases_of, digest, source_digest
from ...study.plugin_inputs import named_files, plugin_paths
from ...system.description import System
from ...system.digest import system_digest


def prepare(
    formulation: Formulation,
    system: System,
    *,
    cached: bool = True,
    recomputation: str = "",
    warn: Callable[[str], None] = lambda text: None,
) -> Formulation:
    """The formulation with its `prepared` filled in. `recomputation` is as a case has it."""
    if not formulation._overrides("prepare"):
        return formulation
    kind = type(formulation)
    plugins = plugin_paths(bases_of(kind))
    data = system_digest(system, with_defaults=bool(plugins))
    key = digest(kind.family, kind.name, formulation.model_dump(), source_digest(kind), data)
    path = cache_folder() / f"{key}.npz"
    prepared = _load(path, plugins, recomputation) if cached else None
    if prepared is None:
        watch = watching(named_files(formulation)) if plugins else contextlib.nullcontext(Files())
        with watch as files, naming_errors(formulation, "prepare"):
            prepared = _as_arrays(formulation.prepare(system), formulation.reports)
        origin = {"files": files, "vantage": vantage(files, plugins), "mark": recomputation}
        try:
            _save(path, prepared, origin)
        except WriteError as error:
            # That costs time and nothing else.
            warn(f"the fit of {kind.family}={kind.name} is not cached: {error}")
    return formulation._with_prepared(prepared)


def _as_arrays(prepared: Prepared, reported: tuple[str, ...]) -> Prepared:
    arrays = {name: np.asarray(value) for name, value in prepared.items()}
    for name, array in arrays.items():
        if array.dtype.hasobject:
            raise PluginError(f"{name!r} is neither a number nor an array, so it cannot be cached")
    for name in reported:
        if name not in arrays or arrays[name].shape:
            raise PluginError(f"`reports` names {name!r}, but prepare returned no such number")
    return arrays


def _load(path: Path, plugins: list[str], recomputation: str) -> Prepared | None:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            origin = json.loads(arrays["origin"].item())
            prepared = {name[1:]: arrays[name] for name in arrays.files if name.startswith("_")}
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
    files = origin["files"]
    holds = origin["vantage"] == vantage(files, plugins) and are_unchanged(files)
    if not holds or recomputation not in ("", origin["mark"]):
        return None
    depend_on(files)
    return prepared


def _save(path: Path, prepared: Prepared, origin: dict[str, Any]) -> None:
    content = io.BytesIO()
    # The prefix keeps a plugin's names apart from savez's own arguments.
    arrays = {f"_{name}": array for name, array in prepared.items()}
    np.savez(content, origin=json.dumps(origin), **arrays)
    with writing_to(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content.getvalue())
