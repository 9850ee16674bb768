"""A formulation's offline work, cached on disk by the content of its inputs."""

import contextlib
import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import PluginError, WriteError
from ...extensions.file_digests import Files, vantage
from ...extensions.file_watch import unwatched, watching
from ...files.cache import cache_folder
from ...model.formulation import Formulation, Prepared, as_arrays, naming_errors
from ...study.digests import bases_of, digest, source_digest
from ...study.plugin_inputs import named_files, plugin_paths
from ...system.description import System
from ...system.digest import system_digest
from .prepared_files import load, save, thin_out

_MOST_FILES_OF_NODES = 10_000
"""A rolling year on a scenario tree makes many times as many, and uses few of them twice."""


def prepare(formulation: Formulation, system: System, **options: Any) -> Formulation:
    return Preparer(system, **options).prepare(formulation)


@dataclass
class Preparer:
    """It does the offline work of one task. `recomputation` is as a case has it."""

    system: System
    cached: bool = True
    recomputation: str = ""
    warn: Callable[[str], None] = lambda text: None
    _of_nodes: dict[str, Prepared] = field(default_factory=dict)
    _keys: dict[int, tuple[Formulation, str]] = field(default_factory=dict)
    _has_warned: bool = False

    def prepare(self, formulation: Formulation) -> Formulation:
        """The formulation with its `prepared` filled in."""
        if not formulation._overrides("prepare"):
            return formulation

        def work() -> Prepared:
            with naming_errors(formulation, "prepare"):
                return as_arrays(formulation.prepare(self.system), formulation.reports)

        path = cache_folder() / f"{self._key(formulation)}.npz"
        return formulation._with_prepared(self._load_or_make(formulation, path, work))

    def for_node(self, method: Any, inputs: Sequence[Any]) -> Prepared:
        """What `Node.prepared_by` returns."""
        formulation = getattr(method, "__self__", None)
        if not isinstance(formulation, Formulation):
            raise PluginError("node.prepared_by takes a formulation's method, such as self.fit")
        if id(formulation) not in self._keys:
            # The method may read what `prepare` gave. The entry keeps the id from being used again.
            kind, content = type(formulation).__qualname__, _content(formulation.prepared)
            key = digest(self._key(formulation), kind, content)
            self._keys[id(formulation)] = formulation, key
        key = digest(self._keys[id(formulation)][1], method.__qualname__, _as_text(inputs))
        if key not in self._of_nodes:
            folder = cache_folder() / "nodes"
            if not self._of_nodes:
                thin_out(folder, _MOST_FILES_OF_NODES)
            self._of_nodes[key] = self._load_or_make(
                formulation, folder / f"{key}.npz", lambda: as_arrays(method(self.system, *inputs))
            )
        return self._of_nodes[key]

    @unwatched()
    def _key(self, formulation: Formulation) -> str:
        kind = type(formulation)
        data = system_digest(self.system, with_defaults=bool(plugin_paths(bases_of(kind))))
        return digest(kind.family, kind.name, formulation.model_dump(), source_digest(kind), data)

    def _load_or_make(
        self, formulation: Formulation, path: Path, work: Callable[[], Prepared]
    ) -> Prepared:
        with unwatched():
            plugins = plugin_paths(bases_of(type(formulation)))
            named = named_files(formulation) if plugins else []
        if self.cached and (prepared := load(path, plugins, self.recomputation)) is not None:
            return prepared
        with watching(named) if plugins else contextlib.nullcontext(Files()) as files:
            prepared = work()
        origin = {"files": files, "vantage": vantage(files, plugins), "mark": self.recomputation}
        try:
            save(path, prepared, origin)
        except WriteError as error:
            # That costs time and nothing else.
            if not self._has_warned:
                who = f"{formulation.family}={formulation.name}"
                self.warn(f"the fit of {who} is not cached: {error}")
            self._has_warned = True
        return prepared


def _content(prepared: Prepared) -> list[Any]:
    return [
        (name, array.shape, array.dtype.str, hashlib.sha256(array.tobytes()).hexdigest())
        for name, array in prepared.items()
    ]


def _as_text(inputs: Sequence[Any]) -> str:
    def as_list(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        raise PluginError(
            "the inputs of node.prepared_by are numbers and texts, or lists, dictionaries and "
            f"arrays of them. One is a {type(value).__name__}"
        )

    return json.dumps(inputs, default=as_list)
