"""The same case in other units, or with some of its limits far looser."""

from dataclasses import replace

from bench_core.scenarios.tree import Tree
from bench_core.system.tables import TABLES

_POWERS = ("_mw", "_mva", "_mvar", "_mwh", "_mw_per_h")
_COSTS = ("no_load_cost_per_h", "startup_cost")


def rescaled(system, tree, power, money=1.0, *, base=True):
    """Powers times `power` and costs times `money`. With `base`, the per-unit base too."""

    def converted(field, value):
        if value is None:
            return None
        if field.endswith(("_per_mwh", "_per_mw_h")):
            return value * money / power
        if field == "base_mva":
            return value * power if base else value
        if field.endswith(_POWERS):
            return value * power
        if field in _COSTS:
            return value * money
        special = {
            "quadratic_cost_per_mw2h": lambda: value * money / power**2,
            "recovery_gamma": lambda: value / power,
            "cost_curve": lambda: tuple((mw * power, cost * money) for mw, cost in value),
            "startup_tiers": lambda: tuple((hours, cost * money) for hours, cost in value),
        }
        return special[field]() if field in special else value

    def record(one):
        return one.model_copy(update={field: converted(field, value) for field, value in one})

    changes = {table: tuple(map(record, getattr(system, table))) for table in TABLES}
    if not base:
        changes["branches"] = tuple(
            branch.model_copy(
                update={
                    "resistance_pu": branch.resistance_pu / power,
                    "reactance_pu": branch.reactance_pu / power,
                    "charging_pu": branch.charging_pu * power,
                }
            )
            for branch in changes["branches"]
        )
    if system.frequency:
        changes["frequency"] = record(system.frequency)
    if system.fault and not base:
        currents = tuple(power * least for least in system.fault.short_circuit_min_pu)
        changes["fault"] = system.fault.model_copy(update={"short_circuit_min_pu": currents})
    if profiles := system.profiles:
        forecast = {
            c: x * (power if c.endswith("_mw") else 1) for c, x in profiles.forecast.items()
        }
        changes["profiles"] = replace(profiles, forecast=forecast, realised=None)
    nodes = (
        replace(n, load_mw=n.load_mw * power, spinning_reserve_mw=n.spinning_reserve_mw * power)
        for n in tree.nodes
    )
    return record(system).model_copy(update=changes), Tree(tuple(nodes))
