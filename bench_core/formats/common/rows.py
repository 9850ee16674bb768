"""A row of another program's file, which can name its place in any error."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from ...base.errors import InputError
from ...base.records import Record, validated
from ...system.description import System
from ...validation.consistency import check_system
from ...validation.usability import with_places

_Record = TypeVar("_Record", bound=Record)


class SourceRow(ABC):
    @property
    @abstractmethod
    def place(self) -> str:
        """The file, and the line or row in it."""

    @abstractmethod
    def __getitem__(self, column: str) -> float:
        """A finite number. Only the cells that are asked for need to be valid."""

    def whole(self, column: str, allowed: Sequence[int] = ()) -> int:
        value = self[column]
        if value != int(value) or (allowed and value not in allowed):
            wanted = " or ".join(map(str, allowed)) or "a whole number"
            raise self.error(f"{column}: should be {wanted}, not {value:.15g}")
        return int(value)

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def record(self, model: type[_Record], **fields: Any) -> _Record:
        """Make a record of these fields. A wrong one is blamed on this row."""
        return validated(model, fields, self.place)


def checked(
    system: System, rows: Mapping[str, Sequence[SourceRow]], source: Path, bus_table: str = ""
) -> System:
    """Check a system whose tables were made from `rows`, and blame any fault on its row.

    A fault of no one row is blamed on `source`, or on `bus_table` if it lies with the buses.
    """

    def locate(part: str, index: int | None) -> str:
        if index is not None and part in rows:
            return rows[part][index].place
        return bus_table if bus_table and part == "buses" else str(source)

    check_system(system, locate)
    return with_places(system, locate)
