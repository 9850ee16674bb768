"""The criteria that grid-following inverters must meet at the grid's true impedance."""

from collections.abc import Callable

import numpy as np

from ...physics import voltage
from ...physics.arrays import Floats
from ...physics.grid import Grid
from ..criterion import Assessment, Criterion
from ..criterion.operation import Operation

IMPEDANCE_MODEL = "the network's impedance matrix"


def _needs(table: str) -> Callable[[Operation], str | None]:
    def missing(operation: Operation) -> str | None:
        if getattr(operation.system, table) is None:
            return f"the system has no [{table}] table"
        if not operation.system.farms:
            return "the system has no farms"
        if all(farm.is_synchronous for farm in operation.system.farms):
            return "the system's farms are all synchronous"
        return Grid.missing(operation.system)

    return missing


def _farm_impedance(operation: Operation) -> Floats:
    return operation.grid.farm_impedance(operation.machines.online, operation.gfm_capacity_mw)


def _most_loaded(operation: Operation, loading: Floats) -> Assessment:
    """Judge the most loaded farm that has a grid-following part, against a limit of 1."""
    loading = np.where(operation.gfl_share > 0, loading, 0.0)
    names = np.array(operation.farms.names, dtype=object)
    return Assessment.at_most(loading.max(axis=1), 1.0, list(names[loading.argmax(axis=1)]))


def _voltage_stability(operation: Operation) -> Assessment:
    settings, base_mva = operation.system.voltage_stability, operation.system.base_mva
    assert settings is not None
    # The reactive power of a farm that forms the grid at all is that part's.
    q_mvar = np.nan_to_num(operation.farms.q_mvar) * (operation.gfl_share > 1 - 1e-6)
    loading = voltage.loading(
        _farm_impedance(operation),
        operation.gfl_output_mw / base_mva,
        q_mvar / base_mva,
        settings.source_voltage_pu,
    )
    return _most_loaded(operation, loading)


def _equilibrium(operation: Operation) -> Assessment:
    settings, farms = operation.system.equilibrium, operation.system.farms
    assert settings is not None
    same_bus = np.array([[one.bus == other.bus for other in farms] for one in farms])
    p_pu = operation.gfl_output_mw @ same_bus / operation.system.base_mva
    own = np.diagonal(_farm_impedance(operation), axis1=1, axis2=2)
    # With no source online the impedance is infinite, and a solver's noise must not count.
    loading = np.where(p_pu > 1e-7, own, 0.0) * p_pu / settings.voltage_pu**2
    return _most_loaded(operation, loading)


def _gscr(operation: Operation) -> Assessment:
    settings = operation.system.gscr
    assert settings is not None
    if settings.basis == "capacity":
        gfl_mw = operation.gfl_share * operation.online_capacity_mw
    else:
        gfl_mw = operation.gfl_output_mw
    ratio = operation.grid.gscr(operation.machines.online, operation.gfm_capacity_mw, gfl_mw)
    return Assessment.at_least(ratio, settings.limit)


GSCR = Criterion(
    name="gscr",
    unit="p.u.",
    summary="The generalised short-circuit ratio at the grid-following inverters",
    word="grid-strength",
    model=IMPEDANCE_MODEL,
    is_stability_limit=True,
    assess=_gscr,
    missing=_needs("gscr"),
)
VOLTAGE_STABILITY = Criterion(
    name="voltage_stability",
    unit="p.u.",
    summary="The loading of the most stressed inverter bus, where 1 is the nose of its PV curve",
    word="voltage-stability",
    model=IMPEDANCE_MODEL,
    is_stability_limit=True,
    assess=_voltage_stability,
    missing=_needs("voltage_stability"),
)
EQUILIBRIUM = Criterion(
    name="equilibrium",
    unit="p.u.",
    summary="The most that an inverter bus uses of the power at which it can stay synchronised",
    model=IMPEDANCE_MODEL,
    is_stability_limit=True,
    assess=_equilibrium,
    missing=_needs("equilibrium"),
)
