"""What ANDES's parsers make of the records.

ANDES fills a stand-in for its own system, which would generate code and write to the home folder.
"""

import io
from collections import defaultdict
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

from .raw import LAYOUTS, Raw
from .records import Row

Device = dict[str, Any]

_NUMBERS = {
    "bus": "I BASKV VM",
    "load": "I PL QL IP IQ YP YQ",
    "fixed shunt": "I GL BL",
    "generator": "I PG QT QB PT PB",
    "branch": "I J R X B RATEA",
    "switched shunt": "I BINIT",
}
"""The fields that are passed on. The rest are 0."""
_SECTIONS_BEFORE_SWITCHED_SHUNTS = 11


class _Collector:
    def __init__(self) -> None:
        self.config = SimpleNamespace()
        self.Bus = SimpleNamespace(get=lambda src, idx, attr: self._buses[idx][src])
        self.devices: dict[str, list[Device]] = defaultdict(list)
        self._buses: dict[int, Device] = {}

    def add(self, model: str, device: Device) -> None:
        self.devices[model].append(device)
        if model == "Bus":
            self._buses[device["idx"]] = device


def devices(raw: Raw, rows: Mapping[str, list[Row]]) -> dict[str, list[tuple[Row, Device]]]:
    """By section, each row with ANDES's device, which is per unit on the system base."""
    from andes.io import psse

    # ANDES reads only complete records with commas, so the checked rows are written again.
    lines = [f"0, {raw.base_mva!r}, 33, 0, 0, 60", "", ""]
    for section, numbers in _NUMBERS.items():
        if section == "switched shunt":
            lines += ["0 /"] * _SECTIONS_BEFORE_SWITCHED_SHUNTS
        names = [column.partition("=")[0] for column in LAYOUTS[section].split()]
        passed = set(numbers.split())
        for row in rows[section]:
            values = [row[name] if name in passed else 0 for name in names]
            if section == "branch":
                values[:2] = map(abs, values[:2])
            lines.append(",".join(map(repr, values)))
        lines.append("0 /")
    collector = _Collector()
    psse.read(collector, io.StringIO("\n".join(lines)))
    found, fixed = collector.devices, len(rows["fixed shunt"])
    by_section = {
        "load": found["PQ"],
        "fixed shunt": found["Shunt"][:fixed],
        "switched shunt": found["Shunt"][fixed:],
        "generator": found["PV"],
        "branch": found["Line"],
    }
    return {key: list(zip(rows[key], made, strict=True)) for key, made in by_section.items()}
