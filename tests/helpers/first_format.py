"""A system as the first release can read it, for giving both releases one problem."""

import tomllib

import pandas as pd
import tomli_w

from bench_core.formats.export import write_system_folder
from bench_core.system.digest import _LATER_FIELDS
from bench_core.system.equipment import Unit

_NO_MACHINE = {"generator_inertia_s": None, "generator_reactance_pu": None}
# It neither follows the grid nor strengthens it.
_INERT = {"control": "gfm", "reactance_pu": 1e12} | _NO_MACHINE


def write_first_format(system, folder):
    """Hydro's machines become condensers. Any unit may hold the reserve: regions came later."""
    anywhere = {"spinning_max_mw": None, "spinning_profile": None}
    hydro = [farm for farm in system.farms if farm.is_synchronous]
    condensers = [
        _condenser(bus, [farm for farm in hydro if farm.bus == bus])
        for bus in sorted({farm.bus for farm in hydro})
    ]
    changes = {
        "units": (*(unit.model_copy(update=anywhere) for unit in system.units), *condensers),
        "farms": tuple(f.model_copy(update=_INERT) if f in hydro else f for f in system.farms),
        "grid_forming": system.grid_forming.model_copy(update={"phase_jump_deg": 0.0}),
    }
    write_system_folder(system.model_copy(update=changes), folder)
    for table, kind in {"units": "Unit", "farms": "Farm", "batteries": "Battery"}.items():
        rows = pd.read_csv(path := folder / f"{table}.csv", dtype=str, encoding="utf-8-sig")
        rows.drop(columns=list(_LATER_FIELDS[kind]), errors="ignore").to_csv(path, index=False)
    settings = _without(tomllib.loads((folder / "system.toml").read_text("utf-8")), "System")
    settings["frequency"] = _without(settings["frequency"], "Frequency")
    (folder / "system.toml").write_text(tomli_w.dumps(settings), "utf-8")
    return folder


def _condenser(bus, plants):
    rating = sum(plant.rating_mw for plant in plants)
    return Unit(
        name=f"HYDRO_{bus}",
        bus=bus,
        p_max_mw=0,
        rating_mva=rating,
        inertia_s=sum(plant.generator_inertia_s * plant.rating_mw for plant in plants) / rating,
        reactance_pu=rating
        / sum(plant.rating_mw / plant.generator_reactance_pu for plant in plants),
        must_run=True,
        initial_on=True,
    )


def _without(settings, kind):
    return {key: value for key, value in settings.items() if key not in _LATER_FIELDS[kind]}
