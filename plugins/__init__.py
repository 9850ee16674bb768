"""The built-in formulations: a folder per family, a file per formulation."""

from bench_core.plugin import Formulation, hookimpl

from . import (
    equilibrium,
    fault,
    frequency,
    gfm,
    network,
    reactive,
    robust,
    shedding,
    ssc,
    support,
    updates,
    voltage,
)


@hookimpl
def stabench_formulations() -> list[type[Formulation]]:
    families = (
        frequency,
        gfm,
        support,
        shedding,
        robust,
        updates,
        ssc,
        fault,
        equilibrium,
        voltage,
        reactive,
        network,
    )
    return [formulation for family in families for formulation in family.FORMULATIONS]
