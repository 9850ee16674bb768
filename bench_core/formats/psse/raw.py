"""A .raw file's version, and its records by section."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from ...base.errors import InputError
from ..common.buses import SWING_BUS
from ..common.options import RAW_VERSION
from .layouts import HEADER, VERSIONS
from .records import Row, is_number, named, read_lines, split
from .sections import Block, Line, Sections

_LAYOUTS_DIFFER_IN = (33, 34, 35, 36, 31, 30, 29, 26, 23)
"""One version stands for each layout, with the commonest first."""
_TERMINAL_COLOURS = re.compile(r"\x1b\[[\d;]*m")
_WRITER = re.compile(r"(?:PSS\S{0,5}E-|\bVER )(\d\d)\b", re.IGNORECASE)


class Raw:
    def __init__(self, path: Path, version: int | None = None) -> None:
        """`version` overrules the file's own."""
        self.path = path
        texts = (_TERMINAL_COLOURS.sub("", text) for text in read_lines(path))
        lines = [(n, t) for n, t in enumerate(texts, 1) if t.lstrip()[:2] != "@!"]
        while len(lines) > 1 and not split(lines[0][1]):
            del lines[0]
        number, self._first_line = lines[0] if lines else (1, "")
        self.header = named(path, number, split(self._first_line), HEADER)
        self._check_header()
        self.base_mva = self.header.positive("SBASE")
        self._blocks, self._has_end = _blocks(lines[3:], lines[:3][-1][0])
        self.caveats: list[str] = []
        if version is None:
            version = self._stated_version()
        if version is not None and version not in VERSIONS:
            raise self.header.error(
                f"version {version} cannot be read, but only {VERSIONS[0]} to {VERSIONS[-1]}"
            )
        found = self._sections_as_stated(version) if version else self._sections_of_any_version()
        self.caveats += found.caveats
        self.further_blocks = found.further_blocks
        self.records = found.records
        """The records by section. Each has a row for each of its lines."""
        self.rows: dict[str, list[Row]] = defaultdict(list)
        """By section, the first line of each record."""
        self.rows.update({key: [rows[0] for rows in each] for key, each in self.records.items()})
        if self.header["IC"]:
            self._check_is_whole()

    def _check_header(self) -> None:
        code = self.header.fields["IC"]
        if not split(self._first_line) or not is_number(code) or self.header["IC"] not in (0, 1):
            raise self.header.error(
                "this is not a PSS/E .raw file, which starts as in `0, 100.0, 33, 0, 1, 60.0`"
            )

    def _check_is_whole(self) -> None:
        """PSS/E can mark a whole case as changes too, so that it may be added to another."""
        if not any(row["IDE"] == SWING_BUS for row in self.rows["bus"]):
            raise self.header.error("IC: the file holds changes to a case; save the whole case")
        cause = "IC marks the file as changes to another case, but it is read as a whole case."
        self.caveats.append(self.header.note(cause))

    def _stated_version(self) -> int | None:
        """Old versions lack the field, and a comment may stand in its place."""
        return int(self.header["REV"]) or None if is_number(self.header.fields["REV"]) else None

    def _tried(self, versions: Iterable[int]) -> tuple[list[Sections], list[InputError]]:
        fitting, faults = [], []
        for version in dict.fromkeys(versions):
            try:
                fitting.append(Sections(self.path, self._blocks, version, has_end=self._has_end))
            except InputError as fault:
                faults.append(fault)
        return fitting, faults

    def _sections_as_stated(self, version: int) -> Sections:
        """Records that do not stand where the version has them may be those of another."""
        fitting, faults = self._tried([version])
        if fitting and not fitting[0].sections_moved:
            return fitting[0]
        others = [
            other.version
            for other in self._tried(_LAYOUTS_DIFFER_IN)[0]
            if not other.sections_moved and not (fitting and fitting[0].reads_as(other))
        ]
        if faults and (not others or not self._has_end):
            raise faults[0]
        if others:
            cause = faults[0] if faults else self.header.error(f"REV: {version} seems wrong")
            raise InputError(f"{cause}. The records fit {_how_to_state(others)}")
        return fitting[0]

    def _sections_of_any_version(self) -> Sections:
        """The records decide. The program that the first line names only breaks a tie."""
        writer = [int(v) for v in _WRITER.findall(self._first_line)[:1] if int(v) in VERSIONS]
        fitting, faults = self._tried((*writer, *_LAYOUTS_DIFFER_IN))
        if not fitting:
            furthest = max(faults, key=self._line_of)
            raise InputError(f"{furthest}. The file states no version, and fits none")
        least = min(each.sections_moved for each in fitting)
        best, *others = (each for each in fitting if each.sections_moved == least)
        rivals = [each.version for each in others if not best.reads_as(each)]
        if rivals and best.version not in writer:
            choice = _how_to_state([best.version, *rivals])
            raise self.header.error(f"REV: no version is stated, and the records fit {choice}")
        if best.version not in writer:
            cause = f"No version is stated, and the records are read as those of {best.version}"
            self.caveats.append(self.header.note(f"{cause}; an overlay's {RAW_VERSION} sets it."))
        return best

    def _line_of(self, fault: InputError) -> int:
        found = re.match(r", line (\d+)", str(fault).removeprefix(str(self.path)))
        return int(found[1]) if found else 0


def _how_to_state(versions: list[int]) -> str:
    choice = " or ".join(map(str, sorted(versions)))
    return f"version {choice}; state it in an overlay, as in {RAW_VERSION} = {versions[0]}"


def _blocks(lines: list[tuple[int, str]], last_line: int) -> tuple[list[Block], bool]:
    """The blocks, and whether the file marks its end."""
    blocks, has_end = [], False
    pending: list[Line] = []
    for number, text in lines:
        cells = split(text)
        if not any(cells):
            pending += [(number, [])] if cells and pending else []
            continue
        while not cells[-1]:
            cells.pop()
        last_line = number
        if cells in (["Q"], ["q"]):
            has_end = True
            break
        # A transformer's resistance may be 0 too, but numbers follow it.
        if cells[0] == "0" and (len(cells) == 1 or cells[1][:1].isalpha()):
            blocks.append(Block(pending, number, is_closed=True))
            pending, has_end = [], "END OF CASE" in text.upper()
        else:
            pending.append((number, cells))
    if pending or not blocks:
        blocks.append(Block(pending, last_line, is_closed=False))
    return blocks, has_end
