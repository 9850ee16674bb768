"""One node of the scenario tree, as formulations see it."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import cached_property
from types import GeneratorType
from typing import TYPE_CHECKING, Any, Literal

from ...base.errors import NotApplicable, PluginError, unknown_name
from ...physics.response import speed_of
from ...system.contingencies import Contingency, common_loss, contingencies
from ...validation.usability import inertia_obstacle
from .events import FrequencyEvent, Provider
from .perturbation import DAMPING, KINDS, Perturbation
from .recording import Recording, check_name

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ...system.limits import Frequency
    from ..compiling.compiler import Compiler, Expression
    from .past import Past
    from .usable_limits import UsableLimits

REACTIVE_BALANCE = "reactive_balance"
"""Where a formulation provides this, the base model gives each machine a reactive output."""

COPPER_PLATE = "copper_plate"
"""Provided by a network in which all output and shed load sum to the load."""

BY_EQUIPMENT = (
    "on",
    "p",
    "q",
    "unit_pfr",
    "gfm_share",
    "virtual_inertia",
    "virtual_damping",
    "soc",
)
"""A node's dictionaries of decisions, which go by the name of the equipment."""

PrepareForNode = Callable[[Any, Sequence[Any]], Mapping[str, Any]]
"""From a formulation's method and its inputs to what it returns, by way of the cache."""


class Node:
    """Named quantities, in MW, Mvar, MWs/Hz and MW/Hz, and the means to constrain them.

    Each quantity is a number or a linear Pyomo expression. Dictionaries go by equipment name.
    """

    def __init__(
        self,
        compiler: Compiler,
        usable: UsableLimits,
        index: int,
        parent: Node | None,
        provided: frozenset[str],
        prepare: PrepareForNode,
        past: Past | None = None,
        perturbation: Perturbation | None = None,
    ) -> None:
        system = perturbation.with_strength(usable.system, index) if perturbation else usable.system
        data, self._perturbation = compiler.tree.nodes[index], perturbation
        self._compiler, self._index, self._parent, self._data = compiler, index, parent, data
        self._provided, self._past, self._usable = provided, past, usable
        self._prepare = prepare
        self._prepared_families: set[str] = set()
        self._stage = "resources"
        self._events: list[FrequencyEvent] | None = None
        self._events_are_secured = False
        self._recovery_of: dict[str, Expression] = {}
        self._spinning: dict[str, Expression] = {}
        self._recording = Recording(system, compiler)
        if perturbation and system.frequency:
            perturbation.add_frequency_variables(compiler, system, index)

        self.system = system
        self.time = data.time
        self.duration_h = data.duration_h
        self.load_mw = data.load_mw
        self.ample_mw = usable.ample_mw
        """Far more than any power of use in this case: a big-M that no slack limit inflates."""
        self.available_mw = {f.name: f.rating_mw * data.availability[f.name] for f in system.farms}
        self.online_mw = {
            f.name: system.online_capacity_mw(f, data.availability[f.name]) for f in system.farms
        }

        self.on: dict[str, Expression] = {}
        self.p: dict[str, Expression] = {}
        self.q: dict[str, Expression] = {}
        self.unit_pfr: dict[str, Expression] = {}
        self.gfm_share: dict[str, Expression] = {
            f.name: float(f.control == "gfm") for f in system.farms
        }
        self.virtual_inertia: dict[str, Expression] = {}
        self.virtual_damping: dict[str, Expression] = {}
        self.recovery: list[Expression] = []
        """Terms whose squares come off the damping."""
        self.soc: dict[str, Expression] = {}
        """At the end of the step."""
        self.shed: Expression = 0.0
        self.nonessential_shed: Expression = 0.0
        self.shared: dict[str, Any] = {}
        """Further quantities, under names that plugins agree on."""

    @property
    def parent(self) -> Node | Past | None:
        """In a rolling run the root's is the step last applied, whose quantities are numbers."""
        if not self._compiler.may_link:
            raise PluginError("it reads node.parent. Declare that with `across_nodes = True`")
        return self._parent or self._past

    def has(self, feature: str) -> bool:
        """Whether a chosen formulation `provides` this."""
        return feature in self._provided

    def prepared_by(self, method: Callable[..., Any], *inputs: Any) -> Mapping[str, Any]:
        """What the formulation's `method(system, *inputs)` returns, cached like `prepare`."""
        self._prepared_families.add(self._compiler.family)
        return self._prepare(method, inputs)

    @property
    def frequency(self) -> Frequency:
        """The system's frequency data."""
        if self.system.frequency is None:
            raise NotApplicable("the system has no [frequency] table")
        return self.system.frequency

    @property
    def inertia(self) -> Expression:
        machines = sum(self._machine_inertias.values(), self._extra_inertia())
        return machines + sum(self.virtual_inertia.values())

    @property
    def load_damping(self) -> float:
        of_load = self.frequency.load_damping_per_hz * max(self.load_mw, 0.0)
        extra = self._perturbation.amount(DAMPING, self._index) if self._perturbation else 0
        return of_load + extra

    @property
    def damping(self) -> Expression:
        return self.load_damping + sum(self.virtual_damping.values())

    @property
    def pfr(self) -> Expression:
        perturbation = self.system.frequency and self._perturbation
        extra_mw = perturbation.total_response(self.system, self._index) if perturbation else 0
        return sum(self.unit_pfr.values(), extra_mw)

    def _extra_inertia(self, tripped: str | None = None) -> Expression:
        return self._perturbation.inertia(self._index, tripped) if self._perturbation else 0

    @property
    def loss(self) -> Expression:
        if self.frequency and (common := common_loss(self.system)):
            return self._deficit(common)
        raise NotApplicable("each of this system's losses is a trip, which node.events has")

    @property
    def events(self) -> list[FrequencyEvent]:
        """The events to secure. A formulation of stage `events` may replace the list."""
        if self._stage == "resources":
            raise PluginError("it reads node.events in stage 'resources', before they are known")
        self._events_are_secured |= self._stage == "constraints"
        if self._events is None:
            self._events = self._system_events()
        return self._events

    @events.setter
    def events(self, events: Iterable[FrequencyEvent]) -> None:
        self._events = list(events)

    def _system_events(self) -> list[FrequencyEvent]:
        system, limit_hz, damping = self.system, self.frequency.nadir_limit_hz, self.damping
        providers = [
            Provider(x.name, self.unit_pfr[x.name], speed_of(system, x), self.on.get(x.name, 1.0))
            for x in system.responders
            if x.name in self.unit_pfr
        ]
        inertias = self._machine_inertias | self.virtual_inertia
        losses = {one.tripped: self._deficit(one) for one in contingencies(system)}
        if self._perturbation:
            left_by = self._perturbation.with_response(providers, self._index, losses)
        else:
            left_by = {x: tuple(one for one in providers if one.name != x) for x in losses}
        events = []
        for tripped, loss in losses.items():
            kept = (amount for name, amount in inertias.items() if name != tripped)
            inertia, left = sum(kept, self._extra_inertia(tripped)), left_by[tripped]
            gone = self._recovery_of.get(tripped or "")
            events.append(
                FrequencyEvent(
                    inertia=inertia,
                    damping=damping,
                    recovery=tuple(term for term in self.recovery if term is not gone),
                    pfr=sum(provider.pfr for provider in left),
                    loss=loss,
                    nadir_limit_hz=limit_hz,
                    initial_inertia=inertia,
                    initial_loss=loss,
                    providers=left,
                    tripped=tripped,
                )
            )
        return events

    def _deficit(self, contingency: Contingency) -> Expression:
        return sum(map(self._infeed, contingency.lost), contingency.step_mw)

    def _infeed(self, name: str) -> Expression:
        """The trip of a unit that is drawing power is no loss."""
        low, high = self.bounds(self.p[name])
        if low >= 0 or self._compiler.is_finished:
            return self.p[name]
        infeed = self.var(0, max(high, 0.0))
        self.add(infeed >= self.p[name])
        return infeed

    @cached_property
    def _machine_inertias(self) -> dict[str, Expression]:
        if obstacle := inertia_obstacle(self.system):
            raise NotApplicable(obstacle)
        nominal_hz = self.frequency.nominal_hz
        return {
            unit.name: (unit.inertia_s or 0.0) * unit.base_mva / nominal_hz * self.on[unit.name]
            for unit in self.system.units
        } | self.system.farm_inertias()

    def provide(
        self,
        name: str,
        *,
        inertia: Expression = None,
        damping: Expression = None,
        q: Expression = None,
        recovery: Expression = None,
    ) -> None:
        """Add to what a piece of equipment gives. It counts in the totals and in the schedule."""
        if name not in self.p:
            raise PluginError(unknown_name("equipment", name, self.p))
        if self._stage != "resources":
            raise PluginError("it calls node.provide. Declare that with `stage = 'resources'`")
        if recovery is not None:
            self.recovery.append(recovery)
            self._recovery_of[name] = recovery
        given = ((self.virtual_inertia, inertia), (self.virtual_damping, damping), (self.q, q))
        for totals, amount in given:
            if amount is not None:
                totals[name] = totals.get(name, 0) + amount

    def record(
        self, table: Literal["nodes", "units", "buses", "branches"], **columns: Expression
    ) -> None:
        """Store values with the schedule. A column may be a function of the `Point`.

        `unit=`, `bus=` or `branch=` says whose they are.
        """
        try:
            self._recording.add(table, columns, sys._getframe(1))
        except PluginError as error:
            raise PluginError(f"node.record: {error}") from None

    def add_cost(self, part: str, per_hour: Expression, *, unit: str | None = None) -> None:
        """Add to the objective. It is stored as the `part` of that name, and as the `unit`'s."""
        try:
            per_hour = self._recording.checked_cost(part, per_hour, unit)
        except PluginError as error:
            raise PluginError(f"node.add_cost: {error}") from None
        low, high = self.bounds(per_hour)
        terms = self._compiler.affine(per_hour)
        # A constant, or another node's variable, would not be counted as this node's cost.
        if terms.constant or not self._compiler.origin(self._index, terms.columns)[1]:
            stated, per_hour = per_hour, self.var(low, high if high < math.inf else None)
            self.add(per_hour == stated)
        self._compiler.add_cost(per_hour, self._data.weight_h)
        costs, key = self._recording.costs, (part, unit or "")
        costs[key] = costs.get(key, 0.0) + per_hour

    def free_unit(self, service: str, unit: str = "MW") -> float:
        """Add this to the supply of a service of your own, and `--prices` finds its price.

        It is 0 in the solve itself.
        """
        check_name(service, "the name of a service")
        if service.partition("_")[0] in KINDS:
            raise PluginError(f"node.free_unit: a name cannot start with any of {', '.join(KINDS)}")
        if not self._perturbation:
            return 0.0
        return self._perturbation.amount(service, self._index, unit=unit)

    def var(self, lower: float | None = 0.0, upper: float | None = None) -> Expression:
        """A new continuous variable. None is no bound."""
        return self._compiler.variable(self._index, lower, upper)

    def binary(self, *, in_pattern: bool = True) -> Expression:
        """A new binary. Each one in the pattern doubles the `patterns` strategy's table."""
        return self._compiler.variable(self._index, 0, 1, binary=True, in_pattern=in_pattern)

    def link_binary(self) -> Expression:
        """A new binary for constraints across nodes alone. It is in no node's own problem."""
        return self._compiler.variable(self._index, 0, 1, binary=True, local=False)

    def add(self, *constraints: Any) -> None:
        """Add linear constraints, such as `a + 2 * b <= 3`."""
        for constraint in _flattened(constraints):
            self._compiler.add_row(self._index, constraint)

    def cone(self, terms: Iterable[Expression], limit: Expression) -> None:
        """Require `norm(terms) <= limit`."""
        self._compiler.add_cone(self._index, [limit, *_listed(terms)])

    def rotated_cone(self, a: Expression, b: Expression, terms: Iterable[Expression]) -> None:
        """Require `a * b >= sum(term**2)`, with `a` and `b` not negative."""
        self.cone([a - b, *(2 * term for term in _listed(terms))], a + b)

    def semidefinite(self, matrix: ArrayLike, diagonal: Iterable[Expression]) -> None:
        """Require `matrix + diag(diagonal)` to be positive semidefinite, by lazy cuts."""
        self._compiler.add_semidefinite(self._index, matrix, list(diagonal))

    def nonlinear(self, *constraints: Any) -> None:
        """Add smooth constraints such as `a * b == c`. They are met at a local optimum.

        The bound comes from the model without them.
        """
        for constraint in _flattened(constraints):
            self._compiler.add_nonlinear(self._index, constraint)

    def implied(self) -> AbstractContextManager[None]:
        """Use with `with`, around constraints that `nonlinear` ones imply: the bound keeps them."""
        return self._compiler.implied()

    def product(self, switch: Expression, factor: Expression) -> Expression:
        """`switch * factor`, exactly, where `switch` is always 0 or 1 and `factor` is bounded."""
        low, high = self.bounds(factor)
        if low == high:
            return low * switch
        if not math.isfinite(high - low):
            raise PluginError("node.product needs a factor whose variables are all bounded")
        result = self.var(min(low, 0.0), max(high, 0.0))
        self.add(result >= low * switch, result >= factor - high * (1 - switch))
        self.add(result <= high * switch, result <= factor - low * (1 - switch))
        return result

    def bounds(self, expression: Expression) -> tuple[float, float]:
        """The range that the variables' bounds leave. The ends are equal for a constant."""
        return self._compiler.bounds(expression)

    def prefer_small(self, variable: Expression, size: float, *, weight: float = 1.0) -> None:
        """Among schedules of equal cost, keep `variable` near 0, pro rata to `size` with others.

        The variable's own bounds set its sign. With `weight` in MW per unit of the variable, it
        counts like a MW of primary response.
        """
        if size > 0:
            weight *= self._data.weight_h
            never_negative = self.bounds(variable)[0] >= 0
            self._compiler.add_tie(variable, weight * never_negative, weight / size)


def _flattened(constraints: Iterable[Any]) -> Iterator[Any]:
    for constraint in constraints:
        if isinstance(constraint, list | tuple | GeneratorType):
            yield from _flattened(tuple(constraint))
        else:
            yield constraint


def _listed(terms: Iterable[Expression]) -> list[Expression]:
    try:
        each = iter(terms)
    except TypeError:
        raise PluginError("a cone takes its terms as a list, such as [x]") from None
    return list(each)
