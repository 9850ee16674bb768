"""The tables of a system, and the columns by which their rows refer to other things."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from ..base.errors import unknown_name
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
"""Each key is a field of `System`, and also the name of a file."""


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


def row_finder(
    records: Sequence[Record], table: str, if_parallel: str = ""
) -> Callable[[str], int]:
    """Make a function from a row's label to its index, which raises ValueError if there is none.

    A branch may be named either way round, and `1-2#2` is the second of those in parallel.
    `if_parallel` replaces that advice in the error.
    """
    indices: dict[str, list[int]] = defaultdict(list)
    for index, record in enumerate(records):
        if not isinstance(record, Branch):
            indices[row_label(record)] = [index]
            continue
        for label in (row_label(record), f"{record.to_bus}-{record.from_bus}"):
            indices[label].append(index)
            indices[f"{label}#{len(indices[label])}"] = [index]

    def find(label: str) -> int:
        if not records:
            raise ValueError(f"the system has no {table}")
        if label not in indices:
            raise ValueError(unknown_name(f"row of {table}", label, set(map(row_label, records))))
        if (count := len(indices[label])) > 1:
            advice = if_parallel or f"write {label}#1 to {label}#{count}"
            raise ValueError(f"{count} branches are parallel; {advice}")
        return indices[label][0]

    return find
