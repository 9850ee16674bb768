"""Which section each block of records is, if a .raw file is of some version.

The format tells sections apart by their order alone. Programs leave empty ones out or add others,
so the shape of each record is checked as well.
"""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ...base.errors import InputError
from . import layouts
from .records import Row, named
from .shapes import misfit

Line = tuple[int, list[str]]
"""A line's number, and its cells up to the last that is filled."""

_UNCHECKED_AFTER_FIRST = ("impedance correction", "GNE device")
"""Their records run over any number of lines."""
_UNUSED = (
    *("system-wide", "voltage droop control", "area", "impedance correction"),
    *("multi-section line", "zone", "inter-area transfer", "owner"),
)


class Block(NamedTuple):
    """The lines before a closing `0`."""

    lines: list[Line]
    last_line: int
    is_closed: bool


class Sections:
    def __init__(self, path: Path, blocks: list[Block], version: int, *, has_end: bool) -> None:
        """`has_end` says that the file marks its end, so that none of it was cut off."""
        self.version = version
        self.records: dict[str, list[list[Row]]] = defaultdict(list)
        """Each record is a row for each of its lines."""
        self.caveats: list[str] = []
        self.sections_moved = 0
        self.further_blocks: list[Block] = []
        self._path, self._layouts = path, layouts.sections(version)
        order, position = list(self._layouts), 0
        faults: list[InputError] = []
        for block in blocks:
            if position == len(order):
                self.further_blocks.append(block)
                continue
            if block.lines and (cause := self._misfit(order[position], block.lines[0][1])):
                faults.append(self._fault(order[position], block.lines[0][0], cause))
                moved = self._nearest_fit(order, position, block.lines[0])
                if moved is None:
                    raise faults[0]
                self.sections_moved += abs(moved - position)
                position = moved
            if not (block.is_closed or has_end):
                raise self._cut_short(order[position], block)
            try:
                self.records[order[position]] += self._read(order[position], block)
            except InputError as fault:
                # After a wrong guess at a section, the first misfit is the true fault.
                raise (faults[0] if faults else fault) from None
            position += 1
        # Only substations and interfaces may follow, and older versions have neither.
        for block in self.further_blocks if version < 34 else ():
            if block.lines and not block.lines[0][1][0].isalpha():
                self.sections_moved += 1
                self.caveats.append(
                    f"{path.name}, line {block.lines[0][0]}: version {version} has no more "
                    "sections, so the records here are not read."
                )
        # Some programs write neither the sections after switched shunts nor the closing Q.
        if not has_end and position <= order.index("switched shunt"):
            raise faults[0] if faults else self._cut_short(order[position], blocks[-1])

    def reads_as(self, other: "Sections") -> bool:
        """Whether the two find the same records, with the same values in the fields they share."""
        for section in {*self.records, *other.records} - set(_UNUSED):
            ours, theirs = ([r for rows in s.records[section] for r in rows] for s in (self, other))
            if [row.line for row in ours] != [row.line for row in theirs] or any(
                row.fields[name] != twin.fields[name]
                for row, twin in zip(ours, theirs, strict=True)
                for name in row.fields.keys() & twin.fields.keys() - {"_"}
            ):
                return False
        return True

    def _nearest_fit(self, order: list[str], position: int, line: Line) -> int | None:
        """Records look much alike, so those of the network itself are sought only nearby."""
        reach = range(position - 1, position + 3)
        if position >= order.index("area"):
            reach = range(min(position - 1, order.index("area")), len(order))
        for index in sorted(reach, key=lambda index: abs(index - position)):
            section = order[index]
            has_buses = section == "bus" or self.records["bus"]
            if has_buses and not self.records[section] and not self._misfit(section, line[1]):
                self.caveats.append(
                    f"{self._path.name}, line {line[0]}: version {self.version} has "
                    f"{order[position]} data here, but these records are read as {section} "
                    f"data; a section is {'missing' if index > position else 'spare'}."
                )
                return index
        return None

    def _read(self, section: str, block: Block) -> Iterator[list[Row]]:
        lines = iter(block.lines[: 1 if section in _UNCHECKED_AFTER_FIRST else None])
        # A line of commas alone is all defaults within a record, and an empty row between two.
        for number, cells in (line for line in lines if line[1]):
            if cause := self._misfit(section, cells):
                raise self._fault(section, number, cause)
            rows = [named(self._path, number, cells, self._layouts[section])]
            for layout in self._further_layouts(section, rows[0]):
                if (line := next(lines, None)) is None:
                    raise self._fault(section, number, "it has too few lines")
                rows.append(named(self._path, *line, layout))
            yield rows

    def _further_layouts(self, section: str, first: Row) -> Iterator[str]:
        if section == "transformer":
            yield layouts.IMPEDANCES
            yield from [layouts.winding(self.version)] * (3 if first.whole("K") else 2)
        elif section in ("two-terminal DC line", "VSC DC line"):
            yield from ("I", "I")
        elif section == "multi-terminal DC line":
            for count, layout in (("NCONV", "I"), ("NDCBS", "_"), ("NDCLN", "_")):
                yield from (layout for _ in range(first.whole(count)))

    def _misfit(self, section: str, cells: list[str]) -> str | None:
        return misfit(section, self._layouts[section], cells, self.version)

    def _fault(self, section: str, line: int, cause: str) -> InputError:
        return InputError(
            f"{self._path}, line {line}: this is no {section} record of version {self.version}: "
            f"{cause}. If the line is right, check the version, and that each section before it "
            "ends with a line `0`, even if it is empty"
        )

    def _cut_short(self, section: str, block: Block) -> InputError:
        return InputError(
            f"{self._path}, line {block.last_line}: the file ends within its {section} data; "
            "it may have been cut short"
        )
