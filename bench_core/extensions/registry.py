"""What is installed: the plugins of the `stabench` entry-point group, through pluggy."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, partial
from importlib import metadata
from inspect import isroutine
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pluggy

from ..base.errors import IncompleteReport, InputError, unknown_name
from ..base.later_names import gives_way
from . import builtin, hookspecs
from .plugin_files import PluginFile, load_installed

if TYPE_CHECKING:
    from ..audit.criterion import Criterion
    from ..model.formulation import Formulation
    from ..solve.backends.interface import Solver
    from ..system.description import System
    from ..system.plugin_data import Schema

_BUILT_IN = ("bench_plugins", "bench_systems", "bench_reports")
T = TypeVar("T")


class _Manager(pluggy.PluginManager):
    def parse_hookimpl_opts(self, plugin: object, name: str) -> Any:
        """A hook counts without its decorator too. A criterion left out would pass every case."""
        options = super().parse_hookimpl_opts(plugin, name)
        is_hook = name.startswith(hookspecs.PROJECT) and hasattr(hookspecs, name)
        return {} if options is None and is_hook and isroutine(getattr(plugin, name)) else options


class Registry:
    """A plugin that fails, or takes a name in use, is left out and named in `problems`."""

    def __init__(self, files: Iterable[PluginFile] = ()) -> None:
        """A file takes the place of an installed plugin module of the same name."""
        self.files = tuple(files)
        self.problems: list[str] = []
        self.left_unfinished = False
        """Whether a plugin's code hung or crashed while the command itself ran it."""
        self._manager = _Manager(hookspecs.PROJECT)
        self._manager.add_hookspecs(hookspecs)
        self._manager.register(builtin, "stabench")
        entry_points = metadata.entry_points(group=hookspecs.PROJECT)
        self._own = {"stabench", *(e.name for e in entry_points if e.value in _BUILT_IN)}
        file_modules = {Path(file.path).stem for file in self.files}
        # Built-in plugins come first, so that no other can take the first release's names.
        for entry in sorted(entry_points, key=lambda e: (e.value not in _BUILT_IN, e.name)):
            if entry.value in _BUILT_IN or entry.value not in file_modules:
                self._register(entry.name, partial(load_installed, entry))
        for file in self.files:
            self._register(file.path, file.load)

    def _register(self, name: str, load: Callable[[], Any]) -> None:
        taken = self._manager.has_plugin(name)
        try:
            plugin = load()
            if not self._manager.is_registered(plugin):
                self._manager.register(plugin, name)
                self._manager.check_pending()
        except (Exception, SystemExit) as error:
            if self._manager.get_plugin(name) is not None and not taken:
                self._manager.unregister(name=name)
            self._note_failure(name, error)

    @cached_property
    def formulations(self) -> dict[str, dict[str, type[Formulation]]]:
        """The classes are listed by family, and then by name."""
        offers = (
            (who, f"{kind.family}={kind.name}", kind) for who, kind in self.offered_formulations
        )
        families: dict[str, dict[str, type[Formulation]]] = {}
        for formulation in self._unique("formulation", offers).values():
            families.setdefault(formulation.family, {})[formulation.name] = formulation
        return families

    @cached_property
    def offered_formulations(self) -> list[tuple[str, type[Formulation]]]:
        """A plugin without the hook offers the named formulations that its module defines."""
        from ..model.formulation import declaration_fault, defined_in
        from ..system.declarations import declared_in

        for who, plugin in self._manager.list_name_plugin():
            if not (
                self._manager.get_hookcallers(plugin) or defined_in(plugin) or declared_in(plugin)
            ):
                self.problems.append(
                    f"plugin {who!r} defines no formulation with a `name`, and no hook"
                )
        return self._classes("stabench_formulations", defined_in, declaration_fault)

    @cached_property
    def schema(self) -> Schema:
        from ..system.declarations import data_fault, declared_in, names_of
        from ..system.plugin_data import Schema

        kinds = {kind: who for who, kind in self._classes("stabench_data", declared_in, data_fault)}
        offers = ((who, name, kind) for kind, who in kinds.items() for name in names_of(kind))
        owners = self._unique("data", offers)
        return Schema(kind for kind in kinds if all(owners[n] is kind for n in names_of(kind)))

    def load_system(
        self, name_or_path: str | Path, overlay: str | Path | None = None, *, warn: bool = False
    ) -> System:
        """Read it with the plugins' data. `warn` lists the skipped columns among the `problems`."""
        from ..formats.loading import load_system

        path = Path(overlay) if overlay else None
        system = load_system(str(name_or_path), self.systems, path, self.schema)
        self.problems += system.reading_warnings if warn else ()
        return system

    def _classes(
        self, hook: str, defined: Callable[[Any], list[T]], fault_of: Callable[[T], str | None]
    ) -> list[tuple[str, T]]:
        """Return what each plugin's hook gives, or else what its module defines."""
        offers, hooked = [], list(self._offers(hook))
        for who, plugin in self._manager.list_name_plugin():
            own = [kind for owner, kind in hooked if owner == who]
            for kind in own if hasattr(plugin, hook) else defined(plugin):
                if fault := fault_of(kind):
                    self.problems.append(
                        f"plugin {who!r}: {getattr(kind, '__name__', kind)} is left out: {fault}"
                    )
                else:
                    offers.append((who, kind))
        return offers

    @cached_property
    def systems(self) -> dict[str, Path]:
        offers = self._offers("stabench_systems")
        return self._unique("system", ((who, name, Path(path)) for who, (name, path) in offers))

    @cached_property
    def studies(self) -> dict[str, Path]:
        offers = self._offers("stabench_studies")
        return self._unique("study", ((who, name, Path(path)) for who, (name, path) in offers))

    @cached_property
    def groups(self) -> dict[str, Path]:
        offers = self._offers("stabench_groups")
        return self._unique("group", ((who, name, Path(path)) for who, (name, path) in offers))

    @cached_property
    def built_in_formulations(self) -> dict[str, type[Formulation]]:
        """By `family=name`. It includes those that have given way to a plugin's."""
        own = (kind for who, kind in self.offered_formulations if who in self._own)
        return {f"{kind.family}={kind.name}": kind for kind in own}

    @cached_property
    def criteria(self) -> dict[str, Criterion]:
        offers = ((who, item.name, item) for who, item in self._offered_criteria)
        return self._unique("criterion", offers)

    @cached_property
    def _offered_criteria(self) -> list[tuple[str, Criterion]]:
        return list(self._offers("stabench_criteria"))

    @property
    def criterion_owners(self) -> dict[str, str]:
        """Return the name of each criterion's plugin, without a folder."""
        return {item.name: Path(who).name for who, item in reversed(self._offered_criteria)}

    def check_stand_ins(self, stand_ins: Mapping[str, str]) -> None:
        """Each key must be a built-in criterion, and each value a plugin's that replaces it."""
        from ..audit.builtin import CRITERIA, SCHEDULE

        built_in = [c.name for c in CRITERIA if self.criteria.get(c.name) is c]
        for ours, theirs in stand_ins.items():
            place = f"stand-in {ours}={theirs}"
            if ours == SCHEDULE.name:
                raise InputError(f"{place}: nothing can stand in for the check of the schedule")
            if theirs in built_in and ours in self.criteria and ours not in built_in:
                raise InputError(f"{place}: the built-in criterion comes first: {theirs}={ours}")
            if ours not in built_in:
                known = [name for name in built_in if name != SCHEDULE.name]
                raise InputError(f"{place}: {unknown_name('built-in criterion', ours, known)}")
            if not (others := [name for name in self.criteria if name not in built_in]):
                raise InputError(f"{place}: no plugin offers a criterion. Is --plugin missing?")
            if theirs not in others:
                cause = unknown_name("criterion of a plugin", theirs, others)
                raise InputError(f"{place}: {cause}")

    @property
    def audit_code(self) -> list[Callable[..., Any]]:
        """The functions on which an audit depends. A hook may set the limit of another's."""
        hooks = (hook.function for hook in self._manager.hook.stabench_criteria.get_hookimpls())
        return [*(criterion.assess for criterion in self.criteria.values()), *hooks]

    @cached_property
    def solvers(self) -> dict[str, Solver]:
        offers = self._offers("stabench_solvers")
        return self._unique("solver", ((who, item.name, item) for who, item in offers))

    def write_report(self, results: Any, folder: Path, sheets: list[Any]) -> Path:
        sections = [section for _, section in self._offers("stabench_report_sections")]
        try:
            page = self._manager.hook.stabench_write_report(
                results=results, folder=folder, sections=sections, sheets=sheets
            )
        except IncompleteReport as incomplete:
            page, self.left_unfinished = incomplete.page, True
            self.problems += incomplete.problems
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
            if name not in items or (gives_way(kind, name) and owners[name] in self._own):
                items[name], owners[name] = item, plugin
            elif item is not items[name]:
                self.problems.append(
                    f"plugin {plugin!r}: its {kind} {name!r} is left out, because "
                    f"{owners[name]!r} has one of that name"
                )
        return items

    def _note_failure(self, plugin: str, error: BaseException) -> None:
        frames = traceback.extract_tb(error.__traceback__)
        line = next((f" (line {f.lineno})" for f in reversed(frames) if f.filename == plugin), "")
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        if getattr(error, "code", None) == "model-field-missing-annotation":
            cause = (
                f"{cause.partition('. All')[0]}. An option needs its type, as in `m: float = 60`"
            )
        self.problems.append(f"plugin {plugin!r} is left out{line}: {cause}")


def look_up(kind: str, name: str, known: dict[str, T]) -> T:
    if name not in known:
        raise InputError(unknown_name(kind, name, known))
    return known[name]
