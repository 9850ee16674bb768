"""Generators as units and farms, with what their dynamic models say."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

from ...base.errors import InputError, listed
from ...system.equipment import Bus, Farm, Unit
from .dyr import DyrFile, Model, generator_name, machine_name
from .governors import GOVERNORS
from .machine_models import NOT_SYNCHRONOUS, STATIC_COMPENSATORS, SYNCHRONOUS
from .network import Network
from .raw import Raw
from .records import Row

_NO_LIMIT = 9999
_ROUNDING_MW = 0.01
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
    def __init__(self, raw: Raw, network: Network, dyr: DyrFile | None) -> None:
        self._base_mva, self._dyr = raw.base_mva, dyr
        self._in_service = {generator_name(row) for row in network.generators}
        models = dyr.models if dyr else []
        self._models: dict[str, list[Model]] = defaultdict(list)
        self._caveats: dict[str, list[str]] = defaultdict(list)
        for model in models:
            self._models[model.machine].append(model)
        self._drawn_mw: dict[int, float] = defaultdict(float)
        self.units: list[tuple[Row, Unit]] = []
        self.farms: list[tuple[Row, Farm]] = []
        self.availability: dict[str, float] = {}
        for row in network.generators:
            self._add(row)
        self._note_unused(models, {generator_name(row) for row in raw.rows["generator"]})

    def caveats(self) -> Iterator[str]:
        yield from self._dyr.caveats() if self._dyr else ()
        yield from (f"{cause}: {listed(names)}." for cause, names in self._caveats.items())

    def _note(self, cause: str, name: str) -> None:
        """All the machines with one cause share one caveat."""
        self._caveats[cause].append(name)

    def with_drawn_power(self, bus: Bus) -> Bus:
        """A generator's record may hold a load: a store that charges, a rectifier or a motor."""
        if bus.number not in self._drawn_mw:
            return bus
        return bus.model_copy(update={"load_mw": bus.load_mw + self._drawn_mw[bus.number]})

    def _add(self, row: Row) -> None:
        name = generator_name(row)
        machine, others = self._take(name, SYNCHRONOUS), self._models[name]
        if machine:
            self.units.append((row, self._generator(row, machine)))
        elif any(model.name.startswith(STATIC_COMPENSATORS) for model in others):
            cause = "Static compensators give reactive power, but no inertia or grid strength"
            self._note(cause, name)
            self.units.append((row, self._unit(row, p_max_mw=0.0, inertia_s=0.0)))
        elif row["WMOD"] or any(model.name.startswith(NOT_SYNCHRONOUS) for model in others):
            self.farms.append((row, self._farm(row, name)))
        else:
            self.units.append((row, self._generator(row, None)))

    def _unit(self, row: Row, **fields: Any) -> Unit:
        low, high = (round(row[key], 9) for key in ("QB", "QT"))
        if low > high:
            low, high = high, low
            self._note("QB is above QT, so they change places", generator_name(row))
        return row.record(
            Unit,
            name=generator_name(row),
            bus=row.whole("I"),
            q_min_mvar=None if low == -_NO_LIMIT else low,
            q_max_mvar=None if high == _NO_LIMIT else high,
            must_run=True,
            initial_on=True,
            rating_mva=self._rating_mva(row),
            **fields,
        )

    def _generator(self, row: Row, machine: Model | None) -> Unit:
        low, high = self._range_mw(row)
        unit = self._unit(row, p_min_mw=low, p_max_mw=high)
        if row["RT"] or row["XT"]:
            cause = "A step-up transformer in a generator's record only adds XT to its reactances"
            self._note(cause, unit.name)
        if machine:
            unit = self._with_machine(unit, row, machine)
        elif self._dyr and low == high <= 0:
            cause = "With no known machine model and no power to give, inertia_s and strength are 0"
            self._note(cause, unit.name)
            unit = unit.model_copy(update={"inertia_s": 0.0})
        elif self._dyr:
            self._note("With no known machine model, inertia_s is not set", unit.name)
        if governor := self._take(unit.name, GOVERNORS):
            unit = self._with_governor(unit, row, governor)
        elif self._dyr and high > low:
            self._note("With no known governor, there is no primary response", unit.name)
        return unit

    def _rating_mva(self, row: Row) -> float:
        if row.get("MBASE", self._base_mva) == 0:
            self._note("MBASE is 0, and is taken as the system's base", generator_name(row))
            return self._base_mva
        return row.positive("MBASE", self._base_mva)

    def _range_mw(self, row: Row) -> tuple[float, float]:
        """A power flow does not use these limits, so many files leave them unset or at odds."""
        name = generator_name(row)
        low, high, output = (round(row[key], 9) for key in ("PB", "PT", "PG"))
        if low == high == 0 != output:
            self._note("PB and PT are 0 but PG is not, so p_max_mw is PG", name)
            return min(0.0, output), output
        # Other programs write a range such as 10000 to -10000 for none.
        if high == _NO_LIMIT or high == -low > _NO_LIMIT:
            high = max(self._rating_mva(row), output)
            self._note("PT is 9999, so p_max_mw is the larger of MBASE and PG", name)
        if low <= -_NO_LIMIT:
            low = min(0.0, output, high)
            self._note("PB is -9999, so p_min_mw is 0, or PG if that is lower", name)
        if low > high:
            low = min(high, output)
            self._note("PB is above PT, so p_min_mw is the lower of PT and PG", name)
        if not low - _ROUNDING_MW <= output <= high + _ROUNDING_MW:
            self._note("PG is not between PB and PT, which hold even so", name)
        return low, high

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
        row = model.parameters(*SYNCHRONOUS[model.name])
        given = {
            field: row[key]
            for field, key in (_REACTANCES | _TIMES).items()
            if key in row.fields and row[key]
        }
        if model.name == "GENCLS" and generator["ZX"]:
            given["reactance_pu"] = generator.positive("ZX")
        if model.name == "GENTRA" and "xd1_pu" in given:
            given["reactance_pu"] = given["xd1_pu"]
        fields = {f: v + generator["XT"] if f in _REACTANCES else v for f, v in given.items()}
        if row["H"]:
            fields["inertia_s"] = row["H"]
        else:
            self._note("H is 0, as for an infinite bus, so inertia_s is not set", unit.name)
        if row["D"]:
            self._note("The machine's damping D is not used", unit.name)
        return row.record(Unit, **dict(unit) | fields)

    def _with_governor(self, unit: Unit, generator: Row, model: Model) -> Unit:
        layout, reduce = GOVERNORS[model.name]
        row = model.parameters(layout)
        governor = None if self._drives_two(model, row) else reduce(row)
        limit_mw = round(governor.most_pu * unit.base_mva, 9) if governor else 0.0
        most_mw = max(limit_mw, generator["PG"])
        if governor is None or governor.droop_pu <= 0 or most_mw < unit.p_min_mw:
            cause = f"The parameters of {model.name} fit no droop with two lags, so it is not used"
            self._note(f"{cause}, and there is no primary response", unit.name)
            return unit
        if governor.remark:
            self._note(governor.remark, unit.name)
        if limit_mw < most_mw:
            self._note("The governor's limit is below PG, and is raised to it", unit.name)
        if model.name != "TGOV1":
            cause = f"{model.name} is reduced to a droop with two lags, which can flatter the nadir"
            self._note(cause, unit.name)
        if "Dt" in row.fields and row["Dt"]:
            self._note("The turbine's damping Dt is not used", unit.name)
        if most_mw < unit.p_max_mw:
            self._note("The governor's limit is below PT, and is p_max_mw", unit.name)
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

    def _drives_two(self, model: Model, row: Row) -> bool:
        if "JBUS" not in row.fields:
            return False
        second = machine_name(row.fields["JBUS"], row.fields["M"])
        return second != model.machine and second in self._in_service

    def _farm(self, row: Row, name: str) -> Farm:
        most = self._rating_mva(row) if row["PT"] == _NO_LIMIT else row["PT"]
        rating, output = max(most, row["PG"], 0.0), max(row["PG"], 0.0)
        self.availability[name] = output / rating if rating else 0.0
        cause = "Wind machines and converters are grid-following farms, with PG always available"
        self._note(cause, name)
        if row["PG"] < 0:
            self._drawn_mw[row.whole("I")] -= row["PG"]
            self._note("A farm cannot draw power, so a PG below 0 becomes load", name)
        names = [model.name for model in self._models[name]]
        kind = (
            "wind" if row["WMOD"] or any(n.startswith(("WT", "GEWT")) for n in names) else "other"
        )
        kind = "pv" if any(n.startswith("PV") for n in names) else kind
        bus = row.whole("I")
        return row.record(Farm, name=name, bus=bus, kind=kind, rating_mw=rating, profile=name)

    def _note_unused(self, models: list[Model], known: set[str]) -> None:
        """A machine out of service takes its models with it."""
        live = self._in_service
        unused = [m for m in models if m.machine in live and m in self._models[m.machine]]
        if unused:
            # Every name is shown, since any of them may be a governor.
            names = ", ".join(sorted({model.name for model in unused}))
            self._note(f"These models in {models[0].path.name} are not used", names)
        for model in models:
            if model.machine not in known:
                cause = f"These records of {model.path.name} match no generator, and are not used"
                self._note(cause, f"{model.name} on line {model.line}")
