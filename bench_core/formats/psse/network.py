"""The buses and branches of a .raw file that are in service."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from ...base.errors import InputError, listed
from ...system.description import Unmodelled
from ...system.equipment import Branch, Bus
from ...validation.stored_flow import StoredFlow
from ..common.buses import BUS_TYPES, ISOLATED_BUS, LOAD_BUS, SWING_BUS
from ..common.options import RUN_AT_LOAD_BUSES
from .dyr import generator_name
from .raw import Raw
from .records import Row, as_number
from .transformers import Transformer

_STATUS = {
    "load": "STATUS",
    "fixed shunt": "STATUS",
    "generator": "STAT",
    "branch": "ST",
    "switching device": "STAT",
    "switched shunt": "STAT",
    "induction machine": "STAT",
}
_MODE = {
    **dict.fromkeys(("two-terminal DC line", "VSC DC line", "multi-terminal DC line"), "MDC"),
    "FACTS device": "MODE",
}
_STAR_LIMITS_PU = {"v_min_pu": 0.5, "v_max_pu": 1.5}
"""A star point is no real bus, so these should never bind."""


class Network:
    def __init__(self, raw: Raw, *, run_at_load_buses: bool = False) -> None:
        self._raw = raw
        self._buses = _numbered(raw)
        self._rows = {section: self._in_service(section) for section in _STATUS}
        self._rows["bus"] = [row for row in self._buses.values() if row["IDE"] != ISOLATED_BUS]
        self._generator_caveats: list[str] = []
        self.left_out: tuple[str, ...] = ()
        self.generators = self._distinct(self._running(run_at_load_buses))
        self._transformers = list(self._live_transformers())
        self._shunts_pu: dict[int, complex] = defaultdict(complex)
        self._stars: list[tuple[Row, Bus]] = []
        self.branches = [*self._lines(), *self._windings()]
        self.buses = [*self._real_buses(), *self._stars]

    def stored_flow(self) -> StoredFlow:
        flow = StoredFlow()
        for row in self._rows["bus"]:
            flow.voltages[row.whole("I")] = row["VM"], as_number(row.fields["VA"])
        for row in self.generators:
            flow.generation_mva[row.whole("I")] += complex(row["PG"], as_number(row.fields["QG"]))
        flow.swing_buses.update(r.whole("I") for r in self._rows["bus"] if r["IDE"] == SWING_BUS)
        for *_, ends in self._unmodelled_devices():
            flow.unchecked.update(abs(int(row.get(end, 0))) for row in ends for end in "IJK")
        return flow

    def unmodelled(self) -> Iterator[Unmodelled]:
        for row, what, _ in self._unmodelled_devices():
            yield Unmodelled(subject="network", note=row.note(f"{what} cannot be modelled"))

    def _unmodelled_devices(self) -> Iterator[tuple[Row, str, list[Row]]]:
        """For each, the row to blame, what it is, and the rows that name its buses."""
        raw, correction = self._raw, "TAB: an impedance correction"
        for section, mode in _MODE.items():
            for row, *ends in raw.records[section]:
                if row[mode]:
                    yield row, f"the {section} {row.fields['NAME']!r} in service", [row, *ends]
        yield from ((row, "a GNE device", [row]) for row in raw.rows["GNE device"][:1])
        yield from ((row, "an induction machine", [row]) for row in self._rows["induction machine"])
        for transformer in self._transformers:
            corrected = (winding for winding in transformer.windings if winding["TAB"])
            yield from ((winding, correction, transformer.rows[:1]) for winding in corrected)
        yield from ((r, correction, [r]) for r in raw.rows["transformer adjustment"] if r["TAB"])

    def caveats(self) -> Iterator[str]:
        yield from self._generator_caveats
        shunts = [row for row in self._rows["switched shunt"] if row["MODSW"]]
        if shunts:
            buses = listed(row.fields["I"] for row in shunts)
            yield f"Switched shunts stay at their BINIT, at bus {buses}."
        adjusting = [t for t in self._transformers if any(w["COD"] > 0 for w in t.windings)]
        if adjusting:
            names = listed("-".join(map(str, t.ends)) for t in adjusting)
            yield f"Transformers that adjust themselves keep their ratio and angle: {names}."
        loads = [r for r in self._rows["load"] if any(r[part] for part in ("IP", "IQ", "YP", "YQ"))]
        if loads:
            yield (
                "Loads of constant current or admittance draw constant power, as at the file's "
                f"voltage, at bus {listed(row.fields['I'] for row in loads)}."
            )
        swings = [row.fields["I"] for row in self._rows["bus"] if row["IDE"] == SWING_BUS]
        if len(swings) > 1:
            yield f"The angles between the swing buses {listed(swings)} are left free."
        if unused := listed(self._left_out_injections()):
            yield f"Even without a network, the balance of power leaves out {unused}."

    def _left_out_injections(self) -> Iterator[str]:
        for section, mode in _MODE.items():
            if section != "FACTS device" and any(row[mode] for row in self._raw.rows[section]):
                yield "the losses of DC lines"
        for row in self._rows["induction machine"]:
            yield f"the induction machine at bus {row.fields['I']}"

    def _in_service(self, section: str) -> list[Row]:
        ends = "IJ" if section in ("branch", "switching device") else "I"
        # A switching device that is stuck closed has the status 2.
        status, statuses = _STATUS[section], range(3 if section == "switching device" else 2)
        return [
            row
            for row in self._raw.rows[section]
            if (status not in row.fields or row.whole(status, statuses))
            and ISOLATED_BUS not in [self._bus(row, end)["IDE"] for end in ends]
        ]

    def _running(self, run_at_load_buses: bool) -> list[Row]:
        """PSS/E runs no generator at a load bus, whatever its status."""
        running: list[Row] = []
        idle: list[Row] = []
        for row in self._rows["generator"]:
            runs = run_at_load_buses or self._bus(row, "I")["IDE"] != LOAD_BUS
            (running if runs else idle).append(row)
        self.left_out = tuple(map(generator_name, idle))
        if idle:
            self._generator_caveats.append(
                "Generators at a bus of type 1 are left out, as PSS/E does not run them: "
                f"{listed(self.left_out)}. To run them, give the bus type 2, or write "
                f"{RUN_AT_LOAD_BUSES} = true in an overlay."
            )
        if not running:
            cause = ". ".join(["no generator is in service", *self._generator_caveats])
            raise InputError(f"{self._raw.path}: {cause}")
        return running

    def _distinct(self, generators: list[Row]) -> list[Row]:
        """MATPOWER writes the same ID for all the generators at a bus."""
        counts: dict[str, int] = defaultdict(int)
        distinct, renamed = [], []
        for row in generators:
            counts[generator_name(row)] += 1
            if (count := counts[generator_name(row)]) > 1:
                row = replace(row, fields={**row.fields, "ID": f"{row.fields['ID']}_{count}"})
                renamed.append(f"{generator_name(row)} on line {row.line}")
            distinct.append(row)
        if renamed:
            self._generator_caveats.append(
                "Generators that repeat the bus and ID of another are taken as further machines: "
                f"{listed(renamed)}."
            )
        return distinct

    def _bus(self, row: Row, column: str) -> Row:
        # A minus sign marks a branch's metered end.
        number = abs(row.whole(column)) if column != "I" else row.whole(column)
        if number not in self._buses:
            raise row.error(f"{column}: unknown bus {number}")
        return self._buses[number]

    def _live_transformers(self) -> Iterator[Transformer]:
        for rows in self._raw.records["transformer"]:
            if rows[0]["STAT"]:
                for end in "IJK"[: len(rows) - 2]:
                    self._bus(rows[0], end)
                transformer = Transformer(rows, self._buses, self._raw.base_mva)
                if transformer.live_windings():
                    yield transformer

    def _lines(self) -> Iterator[tuple[Row, Branch]]:
        for row in self._rows["branch"]:
            start, end = row.whole("I"), abs(row.whole("J"))
            self._shunts_pu[start] += complex(row["GI"], row["BI"])
            self._shunts_pu[end] += complex(row["GJ"], row["BJ"])
            fields = {
                "resistance_pu": row["R"],
                "reactance_pu": row["X"],
                "charging_pu": row["B"],
                "rating_mva": row["RATEA"] or None,
                "tap_ratio": row.get("RATIO", 0) or 1.0,
                "phase_shift_deg": row.get("ANGLE", 0.0),
            }
            yield row, row.record(Branch, from_bus=start, to_bus=end, **fields)
        for row in self._rows["switching device"]:
            ends = {"from_bus": row.whole("I"), "to_bus": abs(row.whole("J"))}
            rating = self._rating_set(row).get("RATEA", 0) or None
            yield row, row.record(Branch, **ends, reactance_pu=row["X"], rating_mva=rating)

    def _rating_set(self, device: Row) -> Row:
        """From version 36, a switching device names its ratings."""
        if not (name := device.fields.get("RSETNAM")):
            return device
        for row in self._raw.rows["rating set"]:
            if row.fields["NAME"].upper() == name.upper():
                return row
        raise device.error(f"RSETNAM: unknown rating set {name!r}")

    def _windings(self) -> Iterator[tuple[Row, Branch]]:
        highest = max(self._buses)
        for transformer in self._transformers:
            first, star = transformer.rows[0], highest + len(self._stars) + 1
            if len(transformer.windings) == 3:
                self._stars.append((first, first.record(Bus, number=star, **_STAR_LIMITS_PU)))
            if 0 in transformer.live_windings():
                self._shunts_pu[transformer.ends[0]] += transformer.magnetising_pu()
            yield from ((first, branch) for branch in transformer.branches(star))

    def _real_buses(self) -> Iterator[tuple[Row, Bus]]:
        loads_pu: dict[int, complex] = defaultdict(complex)
        base_mva = self._raw.base_mva
        for row in self._rows["load"]:
            voltage = self._bus(row, "I")["VM"]
            load = complex(row["PL"], row["QL"]) + complex(row["IP"], row["IQ"]) * voltage
            load += complex(row["YP"], -row["YQ"]) * voltage**2
            own = complex(row["DGENP"], row["DGENQ"]) if row["DGENF"] else 0
            loads_pu[row.whole("I")] += (load - own) / base_mva
        for row in self._rows["fixed shunt"]:
            self._shunts_pu[row.whole("I")] += complex(row["GL"], row["BL"]) / base_mva
        for row in self._rows["switched shunt"]:
            self._shunts_pu[row.whole("I")] += 1j * row["BINIT"] / base_mva
        for row in self._rows["bus"]:
            number = row.whole("I")
            # In old versions, a bus's record has its shunt, and at first had its load too.
            loads_pu[number] += complex(row.get("PL", 0), row.get("QL", 0)) / base_mva
            self._shunts_pu[number] += complex(row.get("GL", 0), row.get("BL", 0)) / base_mva
            fields = {
                "load_mw": self._in_mva(loads_pu[number].real),
                "load_mvar": self._in_mva(loads_pu[number].imag),
                "shunt_mw": self._in_mva(self._shunts_pu[number].real),
                "shunt_mvar": self._in_mva(self._shunts_pu[number].imag),
                "v_min_pu": row.get("NVLO", 0.9),
                "v_max_pu": row.get("NVHI", 1.1),
            }
            yield row, row.record(Bus, number=number, **fields)

    def _in_mva(self, per_unit: float) -> float:
        """It is rounded, so that a figure of the file comes back as it was written."""
        return round(per_unit * self._raw.base_mva, 9)


def _numbered(raw: Raw) -> dict[int, Row]:
    buses: dict[int, Row] = {}
    for row in raw.rows["bus"]:
        row.positive("I")
        row.whole("IDE", BUS_TYPES)
        if (first := buses.setdefault(row.whole("I"), row)) is not row:
            raise row.error(f"I: duplicate {row.whole('I')}, already used on line {first.line}")
    return buses
