"""What is installed: the plugins of the `stabench` entry-point group, through pluggy."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from importlib import import_module, metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pluggy

from . import hookspecs
from .errors import InputError, unknown_name

if TYPE_CHECKING:
    from .audit.criterion import Criterion
    from .model.formulation import Formulation
    from .solve.backend import Solver

_CORE_PLUGINS = ("bench_core.audit.builtin", "bench_core.solve.solvers")
_BUILT_IN = ("bench_plugins", "bench_systems", "bench_reports")
T = TypeVar("T")


class Registry:
    """A plugin that fails, or takes a name in use, is left out and named in `problems`."""

    def __init__(self) -> None:
        self.problems: list[str] = []
        self._manager = pluggy.PluginManager(hookspecs.PROJECT)
        self._manager.add_hookspecs(hookspecs)
        for module in _CORE_PLUGINS:
            self._manager.register(import_module(module), module)
        entry_points = metadata.entry_points(group=hookspecs.PROJECT)
        # Built-in plugins come first, so that no other can take their names.
        for entry in sorted(entry_points, key=lambda e: (e.value not in _BUILT_IN, e.name)):
            try:
                self._manager.register(entry.load(), entry.name)
            except Exception as error:
                self._note_failure(entry.name, error)

    @cached_property
    def formulations(self) -> dict[str, dict[str, type[Formulation]]]:
        """By family, then by name."""
        named = self._unique(
            "formulation",
            ((who, f"{f.family}={f.name}", f) for who, f in self._offers("stabench_formulations")),
        )
        families: dict[str, dict[str, type[Formulation]]] = {}
        for formulation in named.values():
            families.setdefault(formulation.family, {})[formulation.name] = formulation
        return families

    @cached_property
    def systems(self) -> dict[str, Path]:
        offers = self._offers("stabench_systems")
        return self._unique("system", ((who, name, Path(path)) for who, (name, path) in offers))

    @cached_property
    def studies(self) -> dict[str, Path]:
        offers = self._offers("stabench_studies")
        return self._unique("study", ((who, name, Path(path)) for who, (name, path) in offers))

    @cached_property
    def criteria(self) -> dict[str, Criterion]:
        offers = self._offers("stabench_criteria")
        return self._unique("criterion", ((who, item.name, item) for who, item in offers))

    @cached_property
    def solvers(self) -> dict[str, Solver]:
        offers = self._offers("stabench_solvers")
        return self._unique("solver", ((who, item.name, item) for who, item in offers))

    def write_report(self, results: Any, folder: Path) -> Path:
        sections = [section for _, section in self._offers("stabench_report_sections")]
        page = self._manager.hook.stabench_write_report(
            results=results, folder=folder, sections=sections
        )
        if page is None:
            raise InputError("no installed plugin writes reports. Install stabench again")
        return Path(page)

    def _offers(self, hook: str) -> Iterator[tuple[str, Any]]:
        """Each plugin is called apart, so that one's fault does not hide the others."""
        for implementation in getattr(self._manager.hook, hook).get_hookimpls():
            try:
                offered = implementation.function()
                items = list(offered.items() if hasattr(offered, "items") else offered)
            except Exception as error:
                self._note_failure(implementation.plugin_name, error)
                continue
            yield from ((implementation.plugin_name, item) for item in items)

    def _unique(self, kind: str, offers: Iterator[tuple[str, str, T]]) -> dict[str, T]:
        items: dict[str, T] = {}
        owners: dict[str, str] = {}
        for plugin, name, item in offers:
            if name not in items:
                items[name], owners[name] = item, plugin
            elif item is not items[name]:
                self.problems.append(
                    f"plugin {plugin!r}: its {kind} {name!r} is left out, because "
                    f"{owners[name]!r} has one of that name"
                )
        return items

    def _note_failure(self, plugin: str, error: BaseException) -> None:
        self.problems.append(f"plugin {plugin!r} is left out: {type(error).__name__}: {error}")


def look_up(kind: str, name: str, known: dict[str, T]) -> T:
    if name not in known:
        raise InputError(unknown_name(kind, name, known))
    return known[name]
