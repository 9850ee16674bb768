"""A one-file plugin that declares data, adds a cost and records variables, and a system for it."""

from bench_core.extensions.plugin_files import PluginFile
from bench_core.extensions.registry import Registry

DATA = """from typing import Literal

from pydantic import Field

from bench_core.plugin import Columns, Formulation, Settings, hookimpl


class Emissions(Columns):
    table = ("units", "imports")
    co2_t_per_mwh: float = Field(0, ge=0)
    permit: Literal["free", "bought"] = "bought"


class Carbon(Settings):
    table = "carbon"
    price_per_t: float
    cap_t_per_h: float = 100
"""
PLUGIN = (
    DATA
    + '''

class Tax(Formulation):
    """Pay for each tonne."""

    family, name, needs = "carbon", "tax", ("carbon",)

    def build(self, node):
        for unit in node.system.units:
            tonnes = unit.co2_t_per_mwh * node.p[unit.name]
            node.add_cost("carbon", node.system.carbon.price_per_t * tonnes, unit=unit.name)
            node.record("units", unit=unit.name, co2_t_per_h=tonnes)


@hookimpl
def stabench_criteria():
    from bench_core.audit.criterion import Assessment, Criterion

    def assess(operation):
        tonnes = operation.machines.recorded("co2_t_per_h").sum(axis=1)
        return Assessment.at_most(tonnes, operation.system.carbon.cap_t_per_h)

    def missing(operation):
        return None if operation.system.carbon else "the system has no [carbon] table"

    return [Criterion("co2", "t/h", "Emissions", assess, missing)]
'''
)
UNITS = """name,p_max_mw,marginal_cost_per_mwh,co2_t_per_mwh
coal,100,20,1
gas,100,40,0.4
"""
LOADS_MW = (60, 150, 180, 90)
# At 50 a tonne, gas costs 60 a MWh and coal 70, so coal gives only what is beyond 100 MW.
COAL_MW, GAS_MW = (0, 50, 80, 0), (60, 100, 100, 90)


def registry_with(*sources):
    return Registry(PluginFile(f"plugin{n or ''}.py", text) for n, text in enumerate(sources))


def write_system(folder, units=UNITS, settings="[carbon]\nprice_per_t = 50\n"):
    folder.mkdir(exist_ok=True)
    (folder / "system.toml").write_text(f"format_version = 1\n{settings}")
    (folder / "units.csv").write_text(units)
    rows = "".join(f"2030-01-01 0{hour}:00,{mw}\n" for hour, mw in enumerate(LOADS_MW))
    for table in ("forecast", "realised"):
        (folder / f"{table}.csv").write_text(f"time,load_mw\n{rows}")
    return folder
