"""From a row of `gen` and its rows of `gencost` to a `Unit`."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from ...base.errors import InputError
from ...system.cost_curve import convex, on_line, spanning
from ...system.equipment import Unit
from .case import Row
from .columns import COLUMNS

_PIECEWISE, _POLYNOMIAL = 1, 2


def read_unit(gen: Row, cost: Row | None) -> Unit:
    for column, unlimited in (("PMAX", math.inf), ("PMIN", -math.inf)):
        if gen.limit(column, unlimited) is None:
            raise gen.error(f"{column}: unlimited output cannot be modelled; give a finite limit")
    unit = gen.record(
        Unit,
        name=f"G{gen.number}",
        bus=gen.whole("GEN_BUS"),
        p_min_mw=gen["PMIN"],
        p_max_mw=gen["PMAX"],
        q_min_mvar=gen.limit("QMIN", -math.inf),
        q_max_mvar=gen.limit("QMAX", math.inf),
        must_run=True,
        initial_on=True,
    )
    if cost is None:
        return unit
    costs = _running_cost(cost, unit) | {
        "startup_cost": cost["STARTUP"],
        "shutdown_cost": cost["SHUTDOWN"],
    }
    return cost.record(Unit, **dict(unit) | costs)


def reactive_faults(unit: Unit, gen: Row, reactive_cost: Row | None) -> Iterator[InputError]:
    """What only a balance of reactive power would read, and could not honour."""
    # The power factor comes from the one reactive limit that is not 0. Two such limits define
    # none, and PGLib-OPF means them as plain limits.
    if unit.p_min_mw < 0 == unit.p_max_mw and (unit.q_min_mvar == 0) != (unit.q_max_mvar == 0):
        yield gen.error(
            "QMIN, QMAX: a dispatchable load (PMIN < 0 = PMAX) with one reactive limit keeps a "
            "fixed power factor, which cannot be modelled"
        )
    try:
        _refuse_capability_curve(gen, unit)
    except InputError as fault:
        yield fault
    try:
        if reactive_cost:
            _refuse_reactive_cost(reactive_cost)
    except InputError as fault:
        yield fault


def _refuse_capability_curve(gen: Row, unit: Unit) -> None:
    """A curve that leaves the whole box of P and Q limits free changes nothing."""
    p1, p2 = gen["PC1"], gen["PC2"]
    corners = {gen[column] for column in ("QC1MIN", "QC1MAX", "QC2MIN", "QC2MAX")}
    if p1 == p2 == 0 or len(corners | {unit.q_min_mvar, unit.q_max_mvar}) == 1:
        return
    if p1 >= p2:
        raise gen.error(f"PC1: should be below PC2 ({p2:g}) in a capability curve, not {p1:g}")
    for side, sign, limit in (("MAX", 1, unit.q_max_mvar), ("MIN", -1, unit.q_min_mvar)):
        ends = (p1, gen[f"QC1{side}"]), (p2, gen[f"QC2{side}"])
        if limit is None or any(
            sign * (on_line(*ends, p_mw) - limit) < 0 for p_mw in (unit.p_min_mw, unit.p_max_mw)
        ):
            raise gen.error(f"QC1{side}, QC2{side}: a PQ capability curve cannot be modelled")


def _refuse_reactive_cost(cost: Row) -> None:
    model, parameters = _parameters(cost)
    if any(parameters[1::2] if model == _PIECEWISE else parameters):
        raise cost.error("COST: a cost of reactive power cannot be modelled")


def _parameters(cost: Row) -> tuple[int, list[float]]:
    model, count = cost.whole("MODEL", (_PIECEWISE, _POLYNOMIAL)), cost.whole("NCOST")
    least, needed = (2, 2 * count) if model == _PIECEWISE else (0, count)
    given = cost.values[len(COLUMNS["gencost"]) :]
    if count < least:
        raise cost.error(f"NCOST: should be {least} or more, not {count}")
    if len(given) < needed:
        raise cost.error(f"NCOST: {count} calls for {needed} values, but {len(given)} follow")
    if not all(map(math.isfinite, given[:needed])):
        raise cost.error("COST: should be finite numbers")
    return model, given[:needed]


def _running_cost(cost: Row, unit: Unit) -> dict[str, Any]:
    model, parameters = _parameters(cost)
    if model == _PIECEWISE:
        points = list(zip(parameters[::2], parameters[1::2], strict=True))
        if any(b[0] <= a[0] for a, b in pairwise(points)):
            raise cost.error("COST: the points of a piecewise-linear cost should rise in MW")
        try:
            # MATPOWER extends the end segments, which hides how their figures were rounded.
            return {"cost_curve": spanning(convex(points), unit.p_min_mw, unit.p_max_mw)}
        except ValueError as error:
            raise cost.error(f"COST: the curve {error}") from None
    *higher, quadratic, linear, constant = 0.0, 0.0, 0.0, *parameters
    if any(higher):
        raise cost.error("COST: a cubic or higher cost cannot be modelled")
    if quadratic < 0:
        raise cost.error(f"COST: a concave cost (quadratic term {quadratic:g}) cannot be modelled")
    return {
        "no_load_cost_per_h": constant,
        "marginal_cost_per_mwh": linear,
        "quadratic_cost_per_mw2h": quadratic,
    }
