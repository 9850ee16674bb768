"""How the perturbation of energy enters a node: as imports that only the network sees."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..system.equipment import Import
from .formulation import Formulation
from .nodes.node import COPPER_PLATE, Node
from .nodes.perturbation import ENERGY, Part, at_bus


@contextmanager
def extra_energy(node: Node, formulation: Formulation) -> Iterator[None]:
    """While a network builds for prices, the node has an import at each bus, or just one."""
    system, p, q, perturbation = node.system, node.p, node.q, node._perturbation
    if perturbation is None or formulation.family != "network":
        yield
        return
    amounts: dict[str, tuple[int | None, float]]
    if system.buses and COPPER_PLATE not in formulation.provides:
        each = perturbation.by_bus(ENERGY, system, node._index).items()
        amounts = {at_bus(ENERGY, bus): (bus, mw) for bus, mw in each}
    else:
        amounts = {ENERGY: (None, perturbation.amount(ENERGY, node._index))}
    node.p, node.q, imports = dict(p), dict(q), list(system.imports)
    for service, (bus, mw) in amounts.items():
        name = f"free {service}"
        imports.append(Import(name=name, bus=bus, p_max_mw=mw))
        node.p[name] = perturbation.variable(node._compiler, Part(service), node._index)
        node.q |= {name: 0.0} if q else {}
    node.system = node._recording.system = system.model_copy(update={"imports": tuple(imports)})
    try:
        yield
    finally:
        node.system = node._recording.system = system
        p |= {name: x for name, x in node.p.items() if name in p}
        q |= {name: x for name, x in node.q.items() if name in p}
        node.p, node.q = p, q
