"""The class that a formulation plugin derives from."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from pydantic import PrivateAttr

from ..records import Record

if TYPE_CHECKING:
    from ..system.description import System
    from .node import Node
    from .point import Point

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
    needs: ClassVar[tuple[str, ...]] = ()
    """System data, or what another chosen formulation `provides`. Else: `not-applicable`."""
    provides: ClassVar[tuple[str, ...]] = ()
    stage: ClassVar[Stage] = "constraints"
    """Formulations build in the order of `Stage`, so constraints read whole totals."""
    across_nodes: ClassVar[bool] = False
    """Whether it reads `node.parent`."""
    is_default: ClassVar[bool] = False
    """Whether it stands in for its family where neither the run nor the system names one."""
    reports: ClassVar[tuple[str, ...]] = ()
    """The numbers from `prepare` that go into the results, as `<family>_<key>`."""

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
