"""What tells the records of one section, or of one version, from those of another."""

from .layouts import TEXT_FIELDS
from .records import Quoted, as_number, columns, is_number

_MOST_NUMBERS = {
    **{"load": 19, "fixed shunt": 7, "transformer adjustment": 13, "area": 6},
    **{"multi-section line": 13, "zone": 4, "inter-area transfer": 5, "owner": 4},
}
"""These leave room for a name that has digits and no quotes."""
_CODES = ("IDE", "STATUS", "STAT", "ST")
_NAMED_IN_QUOTES = ("branch", "voltage droop control", "rating set", "GNE device")


def misfit(section: str, layout: str, cells: list[str], version: int) -> str | None:
    """Why a line cannot begin a record of the section."""
    if section == "system-wide":
        return None if cells[0][:1].isalpha() else "it starts with no keyword"
    names = columns(layout)
    if names[0] == "I" and not as_number(cells[0]) >= 1:
        return f"I: should be a number above 0, not {cells[0][:40]!r}"
    fields = dict(zip(names, cells, strict=False))
    quotes_all = all(isinstance(cell, Quoted) for cell in cells)
    for name, cell in zip(names, cells, strict=False):
        if isinstance(cell, Quoted) and name not in TEXT_FIELDS and not quotes_all:
            return f"{cell[:40]!r} is in quotes where a number belongs"
        if name in _CODES and is_number(cell) and as_number(cell) not in range(5):
            return f"{name}: cannot be {cell}"
        if name == "NAME" and section in _NAMED_IN_QUOTES and _is_bare_number(cell):
            return f"NAME: should be in quotes, not {cell}"
    if section in _MOST_NUMBERS and sum(map(_is_bare_number, cells)) > _MOST_NUMBERS[section]:
        return "it has too many fields"
    if section == "bus":
        return _bus_misfit(cells, version)
    if section == "load" and len(cells) in (4, 5):
        return "it has no PL"
    if section == "generator" and version < 35 and fields.get("MBASE", "").isdecimal():
        is_shifted = as_number(fields.get("ZR", "")) > as_number(fields["MBASE"])
        return "it has the NREG of version 35 before its MBASE" if is_shifted else None
    return None


def _is_bare_number(cell: str) -> bool:
    return is_number(cell) and not isinstance(cell, Quoted)


def _bus_misfit(cells: list[str], version: int) -> str | None:
    """Up to version 30 a bus has its shunt, which moves the zone to where the voltage now is."""
    has_shunt = len(cells) in (10, 11) and cells[7].isdecimal() and cells[-1].isdecimal()
    if version > 30 and has_shunt and "." in "".join(cells[4:6] + cells[8:9]):
        return "it has the GL and BL of version 30 and before"
    if 23 < version <= 30 and (len(cells) > 11 or "." in "".join(cells[7:8])):
        return "it lacks GL and BL, as from version 31"
    return None
