"""The built-in formulations: a folder per family, a file per formulation."""

from bench_core.plugin import Formulation, hookimpl

from . import frequency, gfm, network, reactive, support, voltage


@hookimpl
def stabench_formulations() -> list[type[Formulation]]:
    families = (frequency, gfm, support, voltage, reactive, network)
    return [formulation for family in families for formulation in family.FORMULATIONS]
