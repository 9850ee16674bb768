"""The whole model: the base unit commitment, then each formulation at each node."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import get_args

from pyomo.common.gc_manager import PauseGC

from ..base.errors import PluginError
from ..program.by_node import Problem
from ..program.matrices import Cut
from ..program.scaling import Units
from ..scenarios.sizes import typical_mw, typical_price
from ..scenarios.tree import Tree
from ..system.description import System
from .build_checks import checked_build
from .compiling.compiler import Compiler
from .formulation import Formulation, Stage, as_arrays, naming_errors
from .needs import provided_by
from .nodes.node import COPPER_PLATE, Node, PrepareForNode
from .nodes.past import Past
from .nodes.perturbation import Perturbation
from .nodes.point import Point
from .nodes.recording import check_network_rows
from .nodes.usable_limits import UsableLimits
from .perturbed_balance import extra_energy
from .unit_commitment.commitment import Commitment
from .unit_commitment.dispatch import add_dispatch
from .unit_commitment.ramping import Ramping
from .unit_commitment.storage import add_battery


@dataclass(frozen=True, eq=False)
class Model:
    problem: Problem
    nodes: tuple[Node, ...]
    compiler: Compiler


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Each collection walks the whole model so far, and finds next to nothing."""
    with PauseGC():
        yield


@_without_garbage_collection()
def build_model(
    system: System,
    tree: Tree,
    formulations: Sequence[Formulation],
    past: Past | None = None,
    *,
    prepare: PrepareForNode | None = None,
    perturbation: Perturbation | None = None,
    units: Units | None = None,
) -> Model:
    """`perturbation` and `units` are for the builds from which prices come.

    Without `prepare`, a formulation's offline work for a node is done at each call.
    """
    if past is not None:
        system = past.continued(system)
    compiler = Compiler(tree, typical_mw(system, tree), typical_price(system, tree))
    provided = provided_by(formulations)
    usable = UsableLimits.of(system, tree, is_lossless=COPPER_PLATE in provided)
    prepare = prepare or (lambda method, inputs: as_arrays(method(system, *inputs)))
    nodes: list[Node] = []
    for index, data in enumerate(tree.nodes):
        parent = None if data.parent is None else nodes[data.parent]
        nodes.append(Node(compiler, usable, index, parent, provided, prepare, past, perturbation))

    rampings = _add_base(compiler, usable, nodes)
    for name in past.cannot_stop(system) if past is not None else ():
        nodes[0].on[name].setlb(1)
    for stage in get_args(Stage):
        for node in nodes:
            node._stage = stage
        for formulation in formulations:
            if formulation.stage == stage:
                _add_formulation(compiler, formulation, nodes)
    for formulation in formulations:
        # Redundant rows would take a share of the price of energy.
        if COPPER_PLATE in formulation.provides and rampings and not perturbation:
            compiler.family, compiler.may_link = formulation.family, True
            compiler.begin("capacity")
            _add_capacity_rows(nodes, rampings)
    for node in nodes:
        compiler.add_surplus(sum(node.p.values()) + node.shed - node.load_mw)
    check_network_rows({node._data.name: node._recording for node in nodes})
    return Model(compiler.finish(units), tuple(nodes), compiler)


def _add_base(compiler: Compiler, usable: UsableLimits, nodes: Sequence[Node]) -> list[Ramping]:
    rampings, units = [], [usable.unit(unit) for unit in usable.system.units]
    machines = [add_dispatch(compiler, node, units) for node in nodes]
    for unit in units:
        dispatch = [at_node[unit.name] for at_node in machines]
        compiler.begin(f"commitment.{unit.name}")
        commitment = Commitment(compiler, unit, [step.on for step in dispatch])
        commitment.add_rows()
        compiler.names += [(start, "start", unit.name) for start in commitment.start]
        compiler.names += [(stop, "stop", unit.name) for stop in commitment.stop]
        compiler.names += [(step.above_minimum, "p_above_min", unit.name) for step in dispatch]
        compiler.begin(f"ramping.{unit.name}")
        rampings.append(Ramping(compiler, unit, commitment, dispatch))
        rampings[-1].add_rows()
    for battery in usable.system.batteries:
        compiler.begin(f"storage.{battery.name}")
        add_battery(compiler, battery, nodes)
    return rampings


def _add_capacity_rows(nodes: Sequence[Node], rampings: Sequence[Ramping]) -> None:
    """Enough machines are on. The balance implies it, but solvers derive strong cuts from this."""
    limits_stops = any(unit.shutdown_limit_mw is not None for unit in nodes[0].system.units)
    orders = (False, True) if limits_stops else (False,)
    for index, node in enumerate(nodes):
        others_mw = sum(node.bounds(p)[1] for name, p in node.p.items() if name not in node.on)
        needed_mw = node.load_mw + node._data.spinning_reserve_mw - others_mw
        for stop_first in orders if needed_mw > 0 else ():
            capacity = sum(ramping.capacity(index, stop_first=stop_first) for ramping in rampings)
            node.add(capacity + node.shed >= needed_mw)


def _add_formulation(compiler: Compiler, formulation: Formulation, nodes: Sequence[Node]) -> None:
    compiler.family, compiler.may_link = formulation.family, formulation.across_nodes
    if not any(map(formulation._overrides, ("build", "separate", "needs_cuts"))):
        return
    compiler.begin(formulation.family)
    with naming_errors(formulation, "build"):
        for node in nodes:
            with extra_energy(node, formulation), checked_build(node, formulation.stage):
                if formulation.build(node) is not None:  # type: ignore[func-returns-value]
                    raise PluginError("build must return nothing. Pass constraints to node.add")
            if formulation.needs_cuts(node):
                find_cuts = partial(_find_cuts, compiler, formulation, node)
                compiler.add_separator(
                    node._index, find_cuts, is_heuristic=formulation.heuristic_cuts
                )


def _find_cuts(
    compiler: Compiler, formulation: Formulation, node: Node, value_of: Callable[[int], float]
) -> list[Cut]:
    compiler.may_link = formulation.across_nodes
    cuts = []
    with (
        naming_errors(formulation, "separate"),
        compiler.closed(),
        extra_energy(node, formulation),
    ):
        for constraint in formulation.separate(node, Point(compiler, value_of)):
            terms, lower, upper = compiler.relation(constraint)
            compiler.origin(node._index, terms.columns)
            if lower == upper:
                raise PluginError("a cut must be an inequality")
            cuts.append(Cut(terms.columns, terms.coefficients, upper))
            if lower > float("-inf"):
                cuts.append(Cut(terms.columns, [-c for c in terms.coefficients], -lower))
    return cuts
