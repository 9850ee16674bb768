"""A PGLib-UC instance as a `System`."""

from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal

import numpy as np

from ...base.errors import InputError
from ...base.records import validated
from ...files.json import read_json
from ...files.times import UNDATED_START
from ...system.cost_curve import lower_hull
from ...system.description import Source, System
from ...system.equipment import MAX_NAME_LENGTH, Farm, Unit
from ...system.profile_columns import ColumnNames
from ...system.profiles import LOAD, SPINNING_RESERVE, Profiles
from ...validation.consistency import check_system
from .schema import Instance, Thermal

_SOURCE = Source(
    credit="PGLib-UC format. The library's instances are under CC BY 4.0 "
    "(https://creativecommons.org/licenses/by/4.0/); its README names the source of each",
    bibtex="""@misc{knueven2018formulations,
  author = {Knueven, Bernard and Ostrowski, James and Watson, Jean-Paul},
  title = {On Mixed Integer Programming Formulations for the Unit Commitment Problem},
  howpublished = {Optimization Online},
  year = {2018},
}""",
)


def read_pglib_uc(path: Path) -> System:
    document = read_json(path)
    if not isinstance(document, dict) or not document.keys() & Instance.model_fields:
        keys = ", ".join(Instance.model_fields)
        raise InputError(f"{path}: not a PGLib-UC instance, which is an object with {keys}")
    instance = validated(Instance, document, str(path))

    series = {LOAD: np.array(instance.demand), SPINNING_RESERVE: np.array(instance.reserves)}
    columns, farms = ColumnNames(), []
    for name, plant in instance.renewable_generators.items():
        rating_mw = max(plant.power_output_maximum)
        profile, minimum = columns.new(name), None
        series[profile] = np.array(plant.power_output_maximum) / (rating_mw or 1.0)
        if any(plant.power_output_minimum):
            minimum = columns.new(f"{name}_min")
            series[minimum] = np.array(plant.power_output_minimum) / rating_mw
        farms.append(
            Farm(
                name=name,
                kind=_kind(name),
                rating_mw=rating_mw,
                profile=profile,
                minimum_profile=minimum,
            )
        )
    system = System(
        name=path.stem[:MAX_NAME_LENGTH],
        description="A PGLib-UC instance: no network, and no load shedding.",
        sources=(_SOURCE,),
        currency="$",
        default_hours=instance.time_periods,
        units=tuple(_unit(path, *item) for item in instance.thermal_generators.items()),
        farms=tuple(farms),
        profiles=Profiles(_start(path), timedelta(hours=1), series),
    )

    def locate(part: str, index: int | None) -> str:
        group = {"units": "thermal_generators", "farms": "renewable_generators"}.get(part)
        if group is None or index is None:
            return str(path)
        return f"{path}: {group}.{getattr(system, part)[index].name}"

    check_system(system, locate)
    return system


def _start(path: Path) -> datetime:
    with suppress(ValueError):
        return datetime.strptime(path.stem[:10], "%Y-%m-%d")
    return UNDATED_START


def _kind(name: str) -> Literal["wind", "pv", "other"]:
    return "wind" if "wind" in name.lower() else "pv" if "pv" in name.lower() else "other"


def _unit(path: Path, name: str, given: Thermal) -> Unit:
    on = bool(given.unit_on_t0)
    fields = {
        "name": name,
        "p_min_mw": given.power_output_minimum,
        "p_max_mw": given.power_output_maximum,
        # The format's model mixes the points freely, so one above the hull is never used.
        "cost_curve": lower_hull([(p.mw, p.cost) for p in given.piecewise_production]),
        "startup_tiers": tuple((tier.lag, tier.cost) for tier in given.startup),
        "min_up_h": given.time_up_minimum,
        "min_down_h": given.time_down_minimum,
        "ramp_up_mw_per_h": given.ramp_up_limit,
        "ramp_down_mw_per_h": given.ramp_down_limit,
        "startup_limit_mw": given.ramp_startup_limit,
        "shutdown_limit_mw": given.ramp_shutdown_limit,
        "must_run": bool(given.must_run),
        "initial_on": on,
        "initial_hours": given.time_up_t0 if on else given.time_down_t0,
        "initial_p_mw": given.power_output_t0 if on else None,
    }
    return validated(Unit, fields, f"{path}: thermal_generators.{name}")
