"""The records of a .dyr file."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path

from ...base.errors import InputError
from .records import Row, named, read_lines, split

_SAME_PARAMETERS = {"GENROE": "GENROU", "GENSAE": "GENSAL"}
_USER_WRITTEN = "USRMDL"


@dataclass(frozen=True)
class Model:
    path: Path
    line: int
    name: str
    machine: str
    """As `machine_name` gives it, although some models belong to no machine."""
    values: list[str]

    def parameters(self) -> Row:
        names = dynamic_layouts()[_SAME_PARAMETERS.get(self.name, self.name)]
        row = named(self.path, self.line, self.values, " ".join(names))
        if len(self.values) != len(names):
            raise row.error(f"{self.name} has {len(names)} parameters, not {len(self.values)}")
        return row


def machine_name(bus: str, identifier: str) -> str:
    return f"G{int(bus) if bus.isdecimal() and len(bus) < 20 else bus}_{identifier.upper()}"


def read_dyr(path: Path) -> list[Model]:
    models = []
    for line, cells in _records(path):
        if len(cells) < 2 or not cells[1][:1].isalpha():
            raise InputError(
                f"{path}, line {line}: this is not a record of a PSS/E .dyr file, which starts as "
                "in `101 'GENROU' 1`"
            )
        bus, name, identifier, *values = cells if len(cells) > 2 else [*cells, ""]
        if name.upper() == _USER_WRITTEN and values:
            name = values[0]
        models.append(Model(path, line, name.upper(), machine_name(bus, identifier), values))
    if not models:
        raise InputError(f"{path}: the file has no records")
    return models


def _records(path: Path) -> Iterator[tuple[int, list[str]]]:
    start, record = 0, list[str]()
    for number, text in enumerate(read_lines(path), 1):
        if text.lstrip().startswith("@!"):
            continue
        cells, ends = split(text)
        start = start if record else number
        record += filter(None, cells)
        if ends and record:
            yield start, record
            record = []
    if record:
        raise InputError(
            f"{path}, line {start}: no / ends this record; the file may have been cut short, or "
            "is not a PSS/E .dyr file"
        )


@cache
def dynamic_layouts() -> dict[str, list[str]]:
    """The names of each dynamic model's parameters, after its bus, name and machine."""
    import yaml  # type: ignore[import-untyped,unused-ignore]

    models = yaml.safe_load((files("andes.io") / "psse-dyr.yaml").read_text(encoding="utf-8"))
    return {name: model["inputs"][2:] for name, model in models.items()}
