"""Generators as units and farms, with what their dynamic models say."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

from ...base.errors import InputError
from ...system.equipment import Farm, Unit
from .dyr import Model, machine_name
from .governors import GOVERNORS
from .network import Network
from .raw import Raw
from .records import Row, listed

_NO_LIMIT = 9999
_SYNCHRONOUS = ("GENROU", "GENROE", "GENSAL", "GENSAE", "GENCLS")
_CONVERTERS = ("REGC", "WT3G", "WT4G", "PVG")
"""How the names of converters' models start."""
_REACTANCES = {
    "reactance_pu": "Xd2",
    "xd_pu": "Xd",
    "xq_pu": "Xq",
    "xd1_pu": "Xd1",
    "xq1_pu": "Xq1",
    "leakage_pu": "Xl",
}
_TIMES = {"td1_s": "Td10", "tq1_s": "Tq10", "td2_s": "Td20", "tq2_s": "Tq20"}


class Machines:
    def __init__(self, raw: Raw, network: Network, models: list[Model]) -> None:
        self._base_mva = raw.base_mva
        self._has_dynamics = bool(models)
        self._models: dict[str, list[Model]] = defaultdict(list)
        self._caveats: dict[str, list[str]] = defaultdict(list)
        for model in models:
            self._models[model.machine].append(model)
        self.units: list[tuple[Row, Unit]] = []
        self.farms: list[tuple[Row, Farm]] = []
        self.availability: dict[str, float] = {}
        for row in network.generators:
            self._add(row)
        self._note_unused(models, {_name(row) for row in raw.rows["generator"]})

    def caveats(self) -> Iterator[str]:
        return (f"{cause}: {listed(names)}." for cause, names in self._caveats.items())

    def _add(self, row: Row) -> None:
        name = _name(row)
        machine = self._take(name, _SYNCHRONOUS)
        converters = [m.name for m in self._models[name] if m.name.startswith(_CONVERTERS)]
        if not machine and (converters or row["WMOD"]):
            self.farms.append((row, self._farm(row, name)))
            return
        rating = row.positive("MBASE", self._base_mva)
        low, high, q_low, q_high = (round(row[key], 9) for key in ("PB", "PT", "QB", "QT"))
        if high == _NO_LIMIT:
            high = max(rating, row["PG"])
            self._caveats["PT is 9999, so p_max_mw is the larger of MBASE and PG"].append(name)
        if low == -_NO_LIMIT:
            low = min(0.0, row["PG"])
            self._caveats["PB is -9999, so p_min_mw is 0, or PG if that is lower"].append(name)
        fields: dict[str, Any] = {
            "name": name,
            "bus": row.whole("I"),
            "p_min_mw": low,
            "p_max_mw": high,
            "rating_mva": rating,
            "q_min_mvar": None if q_low == -_NO_LIMIT else q_low,
            "q_max_mvar": None if q_high == _NO_LIMIT else q_high,
            "must_run": True,
            "initial_on": True,
        }
        unit = row.record(Unit, **fields)
        if row["RT"] or row["XT"]:
            cause = "A step-up transformer in a generator's record only adds XT to its reactances"
            self._caveats[cause].append(name)
        if machine:
            unit = self._with_machine(unit, row, machine)
        elif self._has_dynamics:
            self._caveats["With no known machine model, inertia_s is not set"].append(name)
        if governor := self._take(name, GOVERNORS):
            unit = self._with_governor(unit, governor)
        elif self._has_dynamics and high > low:
            self._caveats["With no known governor, there is no primary response"].append(name)
        self.units.append((row, unit))

    def _take(self, machine: str, kinds: Collection[str]) -> Model | None:
        found = [model for model in self._models[machine] if model.name in kinds]
        if len(found) > 1:
            raise InputError(
                f"{found[1].path}, line {found[1].line}: {machine} already has the model "
                f"{found[0].name} on line {found[0].line}; keep one"
            )
        if not found:
            return None
        self._models[machine].remove(found[0])
        return found[0]

    def _with_machine(self, unit: Unit, generator: Row, model: Model) -> Unit:
        row = model.parameters()
        given = {
            field: row[key]
            for field, key in (_REACTANCES | _TIMES).items()
            if key in row.fields and row[key]
        }
        if model.name == "GENCLS" and generator["ZX"]:
            given["reactance_pu"] = generator.positive("ZX")
        fields = {f: v + generator["XT"] if f in _REACTANCES else v for f, v in given.items()}
        if row["H"]:
            fields["inertia_s"] = row["H"]
        else:
            self._caveats["H is 0, as for an infinite bus, so inertia_s is not set"].append(
                unit.name
            )
        if row["D"]:
            self._caveats["The machine's damping D is not used"].append(unit.name)
        return row.record(Unit, **dict(unit) | fields)

    def _with_governor(self, unit: Unit, model: Model) -> Unit:
        row = model.parameters()
        governor = GOVERNORS[model.name](row)
        most_mw = round(governor.most_pu * unit.base_mva, 9) if governor else 0.0
        if governor is None or governor.droop_pu <= 0 or most_mw < unit.p_min_mw:
            cause = f"The parameters of {model.name} fit no droop with two lags, so it is not used"
            self._caveats[f"{cause}, and there is no primary response"].append(unit.name)
            return unit
        if model.name != "TGOV1":
            cause = f"{model.name} is reduced to a droop with two lags, which can flatter the nadir"
            self._caveats[cause].append(unit.name)
        if "Dt" in row.fields and row["Dt"]:
            self._caveats["The turbine's damping Dt is not used"].append(unit.name)
        if most_mw < unit.p_max_mw:
            self._caveats["The governor's limit is below PT, and is p_max_mw"].append(unit.name)
        high = min(unit.p_max_mw, most_mw)
        fields = {
            "p_max_mw": high,
            "pfr_max_mw": high - unit.p_min_mw,
            "droop_pu": governor.droop_pu,
            "governor_time_s": governor.governor_time_s,
            "reheat_time_s": governor.reheat_time_s,
            "high_pressure_share": governor.high_pressure_share,
        }
        return row.record(Unit, **dict(unit) | fields)

    def _farm(self, row: Row, name: str) -> Farm:
        most = row.positive("MBASE", self._base_mva) if row["PT"] == _NO_LIMIT else row["PT"]
        rating, output = max(most, row["PG"], 0.0), max(row["PG"], 0.0)
        self.availability[name] = output / rating if rating else 0.0
        cause = "Wind machines and converters are grid-following farms, with PG always available"
        self._caveats[cause].append(name)
        if row["PG"] < 0:
            self._caveats["A farm cannot draw power, so a PG below 0 is left out"].append(name)
        names = [model.name for model in self._models[name]]
        kind = "wind" if row["WMOD"] or any(n.startswith("WT") for n in names) else "other"
        kind = "pv" if any(n.startswith("PV") for n in names) else kind
        bus = row.whole("I")
        return row.record(Farm, name=name, bus=bus, kind=kind, rating_mw=rating, profile=name)

    def _note_unused(self, models: list[Model], known: set[str]) -> None:
        """A machine out of service takes its models with it."""
        live = {_name(row) for row, _ in (*self.units, *self.farms)}
        unused = [m for m in models if m.machine in live and m in self._models[m.machine]]
        if unused:
            # Every name is shown, since any of them may be a governor.
            names = ", ".join(sorted({model.name for model in unused}))
            self._caveats[f"These models in {models[0].path.name} are not used"].append(names)
        for model in models:
            if model.machine not in known:
                cause = f"These records of {model.path.name} match no generator, and are not used"
                self._caveats[cause].append(f"{model.name} on line {model.line}")


def _name(row: Row) -> str:
    return machine_name(row.fields["I"], row.fields["ID"])
