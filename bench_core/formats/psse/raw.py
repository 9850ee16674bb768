"""The sections of a .raw file. ANDES keeps no line numbers, and passes over some sections."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from ...base.errors import InputError
from .records import Row, named, read_lines, split

HEADER = "IC SBASE=100 REV XFRRAT NXFRAT BASFRQ=0"
LAYOUTS = {
    "bus": "I NAME BASKV=0 IDE=1 AREA ZONE OWNER VM=1 VA=0 NVHI=1.1 NVLO=0.9",
    "load": "I ID STATUS=1 AREA ZONE PL=0 QL=0 IP=0 IQ=0 YP=0 YQ=0 OWNER SCALE INTRPT "
    "DGENP=0 DGENQ=0 DGENF=0",
    "fixed shunt": "I ID STATUS=1 GL=0 BL=0",
    "generator": "I ID=1 PG=0 QG=0 QT=9999 QB=-9999 VS=1 IREG MBASE ZR=0 ZX=1 RT=0 XT=0 GTAP=1 "
    "STAT=1 RMPCT PT=9999 PB=-9999 O1 F1 O2 F2 O3 F3 O4 F4 WMOD=0",
    "branch": "I J CKT R=0 X B=0 RATEA=0 RATEB RATEC GI=0 BI=0 GJ=0 BJ=0 ST=1",
    "switching device": f"I J CKT X=0.0001 RATEA=0 {'_ ' * 11} STAT=1",
    "transformer": "I J K=0 CKT CW=1 CZ=1 CM=1 MAG1=0 MAG2=0 NMETR NAME STAT=1",
    "two-terminal DC line": "NAME MDC=0",
    "VSC DC line": "NAME MDC=1",
    "multi-terminal DC line": "NAME NCONV NDCBS NDCLN MDC=0",
    "FACTS device": "NAME I J=0 MODE=1",
    "switched shunt": "I MODSW=1 ADJM STAT=1 VSWHI VSWLO SWREM RMPCT RMIDNT BINIT=0",
    "induction machine": "I ID STAT=1",
}
"""In version 33, with PSS/E's defaults for what a record leaves out."""
_BRANCH_34 = f"I J CKT R=0 X B=0 NAME RATEA=0 {'_ ' * 11} GI=0 BI=0 GJ=0 BJ=0 ST=1"
_IMPEDANCES = "R1-2=0 X1-2 SBASE1-2 R2-3=0 X2-3 SBASE2-3 R3-1=0 X3-1 SBASE3-1"
_WINDING = "WINDV NOMV=0 ANG=0 RATA=0 {} COD=0 CONT RMA RMI VMA VMI NTP TAB=0"
_SECTIONS = (
    *("system-wide", "bus", "load", "fixed shunt", "generator", "branch", "switching device"),
    *("transformer", "area", "two-terminal DC line", "VSC DC line", "impedance correction"),
    *("multi-terminal DC line", "multi-section line", "zone", "inter-area transfer", "owner"),
    *("FACTS device", "switched shunt", "GNE device", "induction machine"),
)
_FROM_34 = ("system-wide", "switching device")
_VERSIONS = ("32", "33", "34")

_Line = tuple[int, list[str]]


class Raw:
    def __init__(self, path: Path) -> None:
        self.path = path
        lines = [(n, t) for n, t in enumerate(read_lines(path), 1) if not t.startswith("@!")]
        number, text = lines[0] if lines else (1, "")
        self.header = named(path, number, split(text)[0], HEADER)
        self._version = self._checked_version()
        self.base_mva = self.header.positive("SBASE")
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self.transformers: list[list[Row]] = []
        """Each is its first line, its impedances, and its windings."""
        cells = ((n, split(text)[0]) for n, text in lines[3:])
        self._lines: Iterator[_Line] = (line for line in cells if line[1])
        self._last_line = lines[:3][-1][0]
        for section in _SECTIONS:
            if (self._version == 34 or section not in _FROM_34) and not self._read(section):
                break

    def _checked_version(self) -> int:
        fields = self.header.fields
        if fields["IC"] not in ("0", "1"):
            raise self.header.error(
                "this is not a PSS/E .raw file, which starts as in `0, 100.0, 33, 0, 1, 60.0`"
            )
        if fields["REV"] not in _VERSIONS:
            found = f"version {fields['REV'][:20]}" if fields["REV"] else "a file with no version"
            raise self.header.error(f"REV: {found} cannot be read; save it as version 32, 33 or 34")
        if fields["IC"] == "1":
            raise self.header.error("IC: the file holds changes to a case; save the whole case")
        return int(fields["REV"])

    def _read(self, section: str) -> bool:
        """Whether more sections follow."""
        layout = LAYOUTS.get(section, "NAME")
        if section == "branch" and self._version == 34:
            layout = _BRANCH_34
        while True:
            # Some programs write neither the sections after switched shunts nor the closing Q.
            may_end = section in _SECTIONS[-2:] and not self.rows[section]
            line = next(self._lines, None) if may_end else self._next(section)
            if line is None or line[1] in (["Q"], ["q"]):
                return False
            if line[1][0] == "0" and (section != "GNE device" or len(line[1]) == 1):
                return True
            row = named(self.path, *line, layout)
            self.rows[section].append(row)
            if section == "transformer":
                self.transformers.append(self._transformer(row))
            for _ in range(_further_lines(section, row)):
                self._next(section)

    def _transformer(self, first: Row) -> list[Row]:
        winding = _WINDING.format("_ " * (11 if self._version == 34 else 2))
        layouts = [_IMPEDANCES, *[winding] * (3 if first.whole("K") else 2)]
        return [first, *(named(self.path, *self._next("transformer"), each) for each in layouts)]

    def _next(self, section: str) -> _Line:
        line = next(self._lines, None)
        if line is None:
            raise InputError(
                f"{self.path}, line {self._last_line}: the file ends within its {section} data; "
                "it may have been cut short"
            )
        self._last_line = line[0]
        return line


def _further_lines(section: str, row: Row) -> int:
    if section == "multi-terminal DC line":
        return sum(row.whole(count) for count in ("NCONV", "NDCBS", "NDCLN"))
    return 2 if section in ("two-terminal DC line", "VSC DC line") else 0
