"""What the base model adds within one node: output, reserves, shedding, and their costs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...scenarios.sizes import gross_load_mw
from ...system.equipment import Farm, Import, Responder, Unit
from ..compiling.compiler import Compiler, Expression
from ..nodes.node import COPPER_PLATE, REACTIVE_BALANCE, Node

# Sharing out curtailment yields to holding fewer services.
_OUTPUT_TIE_WEIGHT = 0.1
_USUAL_SHED_SHARE = 0.1


@dataclass(frozen=True)
class Segment:
    """A stretch of a cost curve, in MW above the unit's minimum."""

    begin_mw: float
    width_mw: float
    filled: Expression


@dataclass(frozen=True)
class Dispatch:
    """A machine's variables at one node."""

    on: Expression
    above_minimum: Expression
    spinning: Expression
    segments: tuple[Segment, ...]


def add_dispatch(compiler: Compiler, node: Node, units: Sequence[Unit]) -> dict[str, Dispatch]:
    """`units` are the system's, with their limits cut to what is usable."""
    system, data = node.system, node._data
    machines = {unit.name: _add_machine(compiler, node, unit) for unit in units}
    for farm in system.farms:
        _add_farm(compiler, node, farm)
    for connection in system.imports:
        _add_import(compiler, node, connection)
    compiler.begin("system")
    if data.spinning_reserve_mw > 0:
        node.add(sum(node._spinning.values()) >= data.spinning_reserve_mw)
        for region, mw in system.regional_reserves_mw(data.spinning_reserve_mw, data.time).items():
            held = (node._spinning[u.name] for u in system.units if u.spinning_profile == region)
            node.add(sum(held) >= mw)
    if system.lost_load_cost_per_mwh is not None:
        node.shed = node.var(0, gross_load_mw(system, data))
        compiler.add_cost(node.shed, system.lost_load_cost_per_mwh * data.weight_h)
        _price_reactive_shedding(compiler, node)
    return machines


def _price_reactive_shedding(compiler: Compiler, node: Node) -> None:
    """Chu, Cui and Teng, Software-Defined Microgrids, (36): a price on each bus's Mvar squared.

    A network that sheds bus by bus keeps the norm of those Mvar within `shared["shed_mvar_norm"]`.
    """
    price = node.system.lost_reactive_load_cost_per_mvar2h
    if not price:
        return
    loads = node.system.sheddable_loads_mva(node.load_mw, node.time)
    if not (most := math.hypot(*(load.imag for load in loads))):
        return
    norm = node.shared["shed_mvar_norm"] = node.var(0, most)
    # The cone is met to a share of its larger side, and seldom is much of the load shed.
    size = _USUAL_SHED_SHARE * most
    square_over_size = node.var(0, most**2 / size)
    node.rotated_cone(square_over_size, size, [norm])
    compiler.add_cost(square_over_size, price * size * node._data.weight_h)
    if node.has(COPPER_PLATE):  # Every bus sheds the same share.
        node.add(norm == most / sum(load.real for load in loads) * node.shed)


def _add_machine(compiler: Compiler, node: Node, unit: Unit) -> Dispatch:
    compiler.begin(f"dispatch.{unit.name}")
    span = unit.p_max_mw - unit.p_min_mw
    on, above = node.binary(), node.var(0, span)
    p = unit.p_min_mw * on + above
    node.on[unit.name], node.p[unit.name] = on, p

    pfr, spinning = add_response(compiler, node, unit, unit.pfr_max_mw), 0.0
    if unit.name in node.unit_pfr:
        node.add(pfr <= unit.pfr_max_mw * on)
    if node._data.spinning_reserve_mw > 0:
        most = span if unit.spinning_max_mw is None else min(span, unit.spinning_max_mw)
        spinning = node._spinning[unit.name] = node.var(0, most)
        node.prefer_small(spinning, span)
    node.add(above + pfr + spinning <= span * on)

    if node.has(REACTIVE_BALANCE):
        _add_reactive_power(node, unit, on)

    weight = node._data.weight_h
    curve_cost, segments = _add_cost_curve(node, unit, on, above)
    compiler.add_cost(
        unit.no_load_cost_per_h * on + unit.marginal_cost_per_mwh * p + curve_cost, weight
    )
    if unit.quadratic_cost_per_mw2h > 0 and (unit.p_min_mw or unit.p_max_mw):
        # The cone is met to a share of its larger side, so both must be near the output.
        size = node._usable.usual_output_mw(unit)
        square_over_size = node.var(0, max(unit.p_min_mw**2, unit.p_max_mw**2) / size)
        node.rotated_cone(square_over_size, size * on, [p])
        compiler.add_cost(square_over_size, unit.quadratic_cost_per_mw2h * size * weight)
    return Dispatch(on, above, spinning, segments)


def _add_reactive_power(node: Node, unit: Unit, on: Expression) -> None:
    # A unit that is off must give none, which takes some finite limit.
    least, most = unit.q_min_mvar, unit.q_max_mvar
    low = max(-math.inf if least is None else least, min(most or 0.0, 0.0) - node.ample_mw)
    high = min(math.inf if most is None else most, max(least or 0.0, 0.0) + node.ample_mw)
    q = node.q[unit.name] = node.var(min(low, 0.0), max(high, 0.0))
    node.add(q >= low * on, q <= high * on)
    node.prefer_small(q, max(-low, high))


def _add_cost_curve(
    node: Node, unit: Unit, on: Expression, above: Expression
) -> tuple[Expression, tuple[Segment, ...]]:
    if not unit.cost_curve:
        return 0.0, ()
    inner = [mw for mw, _ in unit.cost_curve if unit.p_min_mw < mw < unit.p_max_mw]
    corners = sorted({unit.p_min_mw, *inner, unit.p_max_mw})
    curve = np.array(unit.cost_curve)
    costs = np.interp(corners, curve[:, 0], curve[:, 1]).tolist()
    cost = costs[0] * on
    segments = []
    for (begin, begin_cost), (end, end_cost) in pairwise(zip(corners, costs, strict=True)):
        filled = node.var(0, end - begin) if inner else above
        cost = cost + (end_cost - begin_cost) / (end - begin) * filled
        segments.append(Segment(begin - unit.p_min_mw, end - begin, filled))
    if not inner:
        return cost, ()
    node.add(above == sum(segment.filled for segment in segments))
    return cost, tuple(segments)


def _add_farm(compiler: Compiler, node: Node, farm: Farm) -> None:
    compiler.begin(f"dispatch.{farm.name}")
    available = node.available_mw[farm.name]
    least = min(available, farm.rating_mw * node._data.minimum.get(farm.name, 0.0))
    node.p[farm.name] = node.var(least, max(min(available, node.ample_mw), least))
    node.prefer_small(node.p[farm.name], available, weight=_OUTPUT_TIE_WEIGHT)
    pfr = add_response(compiler, node, farm, min(available, node._usable.response_mw()))
    if farm.name in node.unit_pfr:
        node.add(node.p[farm.name] + pfr <= available)
    if node.has(REACTIVE_BALANCE):
        node.q[farm.name] = 0.0


def _add_import(compiler: Compiler, node: Node, connection: Import) -> None:
    compiler.begin(f"dispatch.{connection.name}")
    most_mw = min(connection.p_max_mw, node._usable.output_mw(node._data))
    p = node.p[connection.name] = node.var(0, most_mw)
    compiler.add_cost(p, connection.price_per_mwh * node._data.weight_h)
    if node.has(REACTIVE_BALANCE):
        most = connection.q_max_mvar
        q = node.q[connection.name] = node.var(None if most is None else -most, most)
        node.prefer_small(q, min(connection.p_max_mw if most is None else most, node.ample_mw))


def add_response(compiler: Compiler, node: Node, item: Responder, most_mw: float) -> Expression:
    """Its primary response, or 0 if it can hold none. The caller makes room for it."""
    if node.system.frequency is None or item.pfr_max_mw == 0:
        return 0.0
    most_mw = min(most_mw, item.pfr_max_mw)
    pfr = node.unit_pfr[item.name] = node.var(0, most_mw)
    node.prefer_small(pfr, most_mw)
    compiler.add_cost(pfr, item.pfr_cost_per_mw_h * node._data.weight_h)
    return pfr
