"""The class that a formulation plugin derives from, and the errors that name one."""

from __future__ import annotations

import inspect
import traceback
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self, get_args

import numpy as np
from pydantic import PrivateAttr

from ..base.columns import FIXED_COLUMNS
from ..base.errors import NotApplicable, PluginError
from ..base.records import Record

if TYPE_CHECKING:
    from ..system.description import System
    from .nodes.node import Node
    from .nodes.point import Point

Stage = Literal["resources", "events", "constraints"]
Prepared = Mapping[str, Any]


class Formulation(Record):
    """One way to write one family's constraints. Its fields are its options.

    The first line of a subclass's docstring is its summary in `stabench list` and in reports.
    """

    family: ClassVar[str]
    name: ClassVar[str]
    citations: ClassVar[tuple[str, ...]] = ()
    """Whole BibTeX entries."""
    secures: ClassVar[tuple[str, ...] | None] = None
    """The criteria that it is meant to keep, on which reports judge it. None: its family's."""
    needs: ClassVar[tuple[str, ...]] = ()
    """System data, or what another chosen formulation `provides`. Else: `not-applicable`."""
    provides: ClassVar[tuple[str, ...]] = ()
    stage: ClassVar[Stage] = "constraints"
    """Formulations build in the order of `Stage`, so constraints read whole totals."""
    across_nodes: ClassVar[bool] = False
    """Whether it reads `node.parent`."""
    heuristic_cuts: ClassVar[bool] = False
    """Whether `separate` may cut off allowed schedules. The bound is then found without it."""
    is_default: ClassVar[bool] = False
    """Whether it stands in for its family where neither the run nor the system names one."""
    family_secures: ClassVar[tuple[str, ...] | None] = None
    """What the family's members secure unless they say otherwise. One member states it for all."""
    reports: ClassVar[tuple[str, ...]] = ()
    """The numbers from `prepare` that go into the results, as `<family>_<key>`."""

    example_run: ClassVar[Mapping[str, Any]] = {}
    """The options of `run` with which benchmarks and `plugin check` try it. Else: its family's."""
    example_options: ClassVar[str] = ""
    """The options that they give it, such as `share=0.6`."""

    _prepared: Prepared = PrivateAttr(default_factory=dict)

    def prepare(self, system: System) -> Prepared:
        """Offline work, such as a fit. Return numbers and arrays; they are cached on disk."""
        return {}

    def build(self, node: Node) -> None:
        """Add variables, linear constraints and cones to one node."""

    def separate(self, node: Node, point: Point) -> Iterable[Any]:
        """Return linear constraints that hold for every schedule that the formulation allows.

        Those that `point` violates are added. A point that violates none is accepted.
        """
        return ()

    def needs_cuts(self, node: Node) -> bool:
        """Whether `separate` has anything to do at a node that is built."""
        return self._overrides("separate")

    @property
    def prepared(self) -> Prepared:
        """What `prepare` returned, each value as a NumPy array."""
        return self._prepared

    @classmethod
    def summary(cls) -> str:
        return inspect.cleandoc(cls.__doc__ or "").partition("\n")[0]

    @classmethod
    def _overrides(cls, step: str) -> bool:
        return getattr(cls, step) is not getattr(Formulation, step)

    def _with_prepared(self, prepared: Prepared) -> Self:
        ready = self.model_copy()
        ready._prepared = prepared
        return ready


def as_arrays(prepared: Prepared, reported: tuple[str, ...] = ()) -> Prepared:
    """Offline work as the cache gives it back."""
    arrays = {name: np.asarray(value) for name, value in prepared.items()}
    for name, array in arrays.items():
        if array.dtype.hasobject:
            raise PluginError(f"{name!r} is neither a number nor an array, so it cannot be cached")
    for name in reported:
        if name not in arrays or arrays[name].shape:
            raise PluginError(f"`reports` names {name!r}, but prepare returned no such number")
    return arrays


def defined_in(module: object) -> list[type[Formulation]]:
    """The module's own formulation classes that have a name."""
    return [
        kind
        for kind in vars(module).values()
        if isinstance(kind, type) and issubclass(kind, Formulation)
        if kind.__module__ == getattr(module, "__name__", None) and "name" in vars(kind)
    ]


def declaration_fault(kind: Any) -> str | None:
    """What is wrong with a class that is offered as a formulation, if anything."""
    if not (isinstance(kind, type) and issubclass(kind, Formulation)):
        return "it is not a subclass of Formulation"
    for attribute, forbidden in (("family", ",:="), ("name", ",:")):
        text = getattr(kind, attribute, None)
        if (
            not isinstance(text, str)
            or not text
            or text != text.strip()
            or set(text) & set(forbidden)
        ):
            return f"its `{attribute}` must be a text without any of {' '.join(forbidden)}"
    if kind.family in FIXED_COLUMNS:
        return f"its family {kind.family!r} is already a column of the results"
    if kind.stage not in get_args(Stage):
        return f"its `stage` must be one of {', '.join(get_args(Stage))}"
    for attribute in ("citations", "secures", "family_secures", "needs", "provides", "reports"):
        if isinstance(getattr(kind, attribute), str):
            return f"its `{attribute}` must be a tuple. Is a comma missing?"
    for method in (name for name, value in vars(kind).items() if inspect.isfunction(value)):
        steps = get_close_matches(method, ("prepare", "build", "separate"), n=1, cutoff=0.8)
        if steps and not kind._overrides(steps[0]):
            return f"its method {method!r} would never run. Did you mean {steps[0]!r}?"
    if missing := sorted(kind.__abstractmethods__):
        return f"it does not define {', '.join(missing)}"
    return None


@contextmanager
def naming_errors(formulation: Formulation, step: str) -> Iterator[None]:
    """An error inside is raised again with the formulation's name, the step and the line."""
    who = f"{formulation.family}={formulation.name}"
    try:
        yield
    except NotApplicable as reason:
        raise NotApplicable(f"{who}: {reason}") from None
    except Exception as error:
        cause = str(error) if isinstance(error, PluginError) else f"{type(error).__name__}: {error}"
        if "conversion of Pyomo numeric value" in cause:
            cause = (
                "it uses a decision as a number. For roots and norms use node.cone, or Pyomo's "
                "own functions in node.nonlinear"
            )
        if isinstance(error, KeyError) and error.args and hasattr(error.args[0], "name"):
            cause = "KeyError: the node's dictionaries go by name. Write node.p[unit.name]"
        raise PluginError(f"{who} failed in {step}{_place(formulation, error)}: {cause}") from error


def _place(formulation: Formulation, error: Exception) -> str:
    """The last line of the plugin's own file that was running."""
    own_file = getattr(inspect.getmodule(type(formulation)), "__file__", None)
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == own_file]
    return f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
