"""Free energy enters a node as further imports, which only the network's formulation sees."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..system.equipment import Import
from .nodes.node import Node
from .nodes.perturbation import ENERGY, Part, Perturbation, at_bus


@contextmanager
def with_extra_energy(perturbation: Perturbation, node: Node, *, by_bus: bool) -> Iterator[None]:
    """Meanwhile the node has an import at each bus, or just one."""
    system, p, q = node.system, node.p, node.q
    amounts: dict[str, tuple[int | None, float]]
    if by_bus and system.buses:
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
