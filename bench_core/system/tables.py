"""The tables of a system, and the columns by which their rows refer to other things."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..base.records import Extensible, Record
from .description import System
from .equipment import Battery, Branch, Bus, Farm, Import, Unit

TABLES: Mapping[str, type[Extensible]] = {
    "buses": Bus,
    "branches": Branch,
    "units": Unit,
    "farms": Farm,
    "batteries": Battery,
    "imports": Import,
}
"""By the field of `System`, which is also the name of the file."""


def references(system: System, kind: str) -> Iterator[tuple[str, int, str, Any]]:
    """(table, row index, field, value) for every field named `kind` or ending in `_kind`."""
    for table, model in TABLES.items():
        fields = [name for name in model.model_fields if f"_{name}".endswith(f"_{kind}")]
        for index, record in enumerate(getattr(system, table)):
            for field in fields:
                yield table, index, field, getattr(record, field)


def row_label(record: Record) -> str:
    """What users call a row: `G1`, `5` for a bus, `23-24` for a branch."""
    if isinstance(record, Bus):
        return str(record.number)
    if isinstance(record, Branch):
        return f"{record.from_bus}-{record.to_bus}"
    return str(getattr(record, "name", ""))
