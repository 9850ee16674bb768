"""A formulation's offline work, cached on disk by the content of its inputs."""

import contextlib
import io
import os
import zipfile
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from ..errors import PluginError
from ..files.atomic import write_atomically
from ..model.blame import blamed_on
from ..model.formulation import Formulation, Prepared
from ..system.description import System
from ..system.digest import system_digest
from .digests import digest, source_digest


def cache_folder() -> Path:
    return Path(os.environ.get("STABENCH_CACHE") or user_cache_path("stabench"))


def prepare(formulation: Formulation, system: System, *, cached: bool = True) -> Formulation:
    """The formulation with its `prepared` filled in."""
    if not formulation._overrides("prepare"):
        return formulation
    kind = type(formulation)
    key = digest(
        kind.family, kind.name, formulation.model_dump(), source_digest(kind), system_digest(system)
    )
    path = cache_folder() / f"{key}.npz"
    prepared = _load(path) if cached else None
    if prepared is None:
        with blamed_on(formulation, "prepare"):
            prepared = _as_arrays(formulation.prepare(system), formulation.reports)
        _save(path, prepared)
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


def _load(path: Path) -> Prepared | None:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            return {name.removeprefix("_"): arrays[name] for name in arrays.files}
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return None


def _save(path: Path, prepared: Prepared) -> None:
    content = io.BytesIO()
    # The prefix keeps a plugin's names apart from savez's own arguments.
    np.savez(content, **{f"_{name}": array for name, array in prepared.items()})
    # A cache that cannot be written costs time and nothing else.
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content.getvalue())
