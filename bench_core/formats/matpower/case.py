"""The matrices of a case as rows that know their place, and the fields that we cannot honour."""

import math
from dataclasses import dataclass
from pathlib import Path

from ...base.errors import InputError, listed
from ..common.rows import SourceRow
from .columns import COLUMNS, REQUIRED_COLUMNS
from .script import read_fields

_VERSION_2_GEN_COLUMNS = 21
_READ = ("version", "baseMVA", *COLUMNS)
_LABELS_AND_RESULTS = (
    *("areas", "gentype", "genfuel", "name", "description", "dclinecost"),
    *("f", "et", "success", "iterations"),
)
_EXTENSIONS = {
    **dict.fromkeys(("A", "l", "u"), "extra linear constraints"),
    **dict.fromkeys(("N", "Cw", "H", "fparm"), "extra costs"),
    **dict.fromkeys(("z0", "zl", "zu"), "extra variables"),
    "reserves": "zonal reserves",
    "softlims": "soft limits",
    **dict.fromkeys(("userfcn", "user_constraints"), "callback functions"),
    **dict.fromkeys(("bus3p", "buslink"), "three-phase equipment"),
    # These two are extensions by PowerModels.jl.
    "storage": "storage",
    "switch": "switches",
}


@dataclass(frozen=True)
class Row(SourceRow):
    """A row of a matrix. An optional column that the file leaves out holds 0."""

    path: Path
    matrix: str
    number: int
    line: int
    values: list[float]

    @property
    def place(self) -> str:
        return f"{self.path}, line {self.line} ({self.matrix} row {self.number})"

    def __getitem__(self, column: str) -> float:
        if not math.isfinite(value := self.stored(column)):
            raise self.error(f"{column}: should be a finite number, not {value}")
        return value

    def limit(self, column: str, unlimited: float) -> float | None:
        """A limit is None where the column holds `unlimited`, one of the infinities."""
        return None if self.stored(column) == unlimited else self[column]

    def stored(self, column: str) -> float:
        """The value as it stands, which may be NaN or infinite."""
        index = COLUMNS[self.matrix][column] - 1
        return self.values[index] if index < len(self.values) else 0.0


class Case:
    """A case file of either version, seen as version 2."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._fields = read_fields(path)
        for name in ("baseMVA", "bus", "gen", "branch"):
            if name not in self._fields:
                raise InputError(f"{path}: not a whole MATPOWER case: it does not set {name}")
        self._refuse_extensions()
        self._is_version_1 = self._version() == "1"

    def place(self, name: str) -> str:
        return f"{self.path}, line {self._fields[name].line} ({name})"

    def error(self, name: str, cause: str) -> InputError:
        return InputError(f"{self.place(name)}: {cause}")

    def base_mva(self) -> float:
        value = self._fields["baseMVA"].value
        if isinstance(value, str) or value.size != 1 or not 0 < value.item() < math.inf:
            raise self.error("baseMVA", "should be one finite number above 0")
        return float(value.item())

    def rows(self, matrix: str) -> list[Row]:
        if matrix not in self._fields:
            return []
        value, _, lines = self._fields[matrix]
        needed = REQUIRED_COLUMNS[matrix]
        if isinstance(value, str) or (value.size and value.shape[1] < needed):
            raise self.error(matrix, f"should be a matrix of {needed} columns or more")
        if self._is_version_1 and matrix in ("gen", "branch"):
            # There, any further columns hold results.
            value = value[:, :needed]
        return [
            Row(self.path, matrix, index + 1, lines[index], values)
            for index, values in enumerate(value.tolist() if value.size else ())
        ]

    def _version(self) -> str:
        if "version" in self._fields:
            value = self._fields["version"].value
            version = value if isinstance(value, str) else " ".join(f"{v:g}" for v in value.flat)
            if version not in ("1", "2"):
                raise self.error("version", "should be '1' or '2'")
            return version
        if self._width("gen") >= _VERSION_2_GEN_COLUMNS:
            return "2"
        # MATPOWER takes this for version 1, whose branches have 11, 15 or 17 columns.
        if self._width("branch") == len(COLUMNS["branch"]):
            cause = "has the angle limits of version 2, but gen has the columns of version 1"
            raise self.error("branch", f"{cause}; set mpc.version")
        return "1"

    def _width(self, name: str) -> int:
        value = self._fields[name].value
        return 0 if isinstance(value, str) else value.shape[1]

    def interface_limits(self) -> list[InputError]:
        """Interface limits are one fault, however many fields they have."""
        given = [n for n, field in self._fields.items() if _is_interface(n) and len(field.value)]
        return [self.error(name, "interface flow limits cannot be modelled") for name in given[:1]]

    def caveats(self) -> tuple[str, ...]:
        unknown = listed(
            f"{name} on line {line}"
            for name, (value, line, _) in self._fields.items()
            if name not in (*_READ, *_LABELS_AND_RESULTS)
            and not name.endswith(("_name", "_names"))
            and len(value)
            and not _is_interface(name)
        )
        note = f"These fields of {self.path.name} are unknown, and are not used: {unknown}."
        return (note,) if unknown else ()

    def _refuse_extensions(self) -> None:
        for name, (value, _, _) in self._fields.items():
            if len(value) and (extension := _EXTENSIONS.get(name.partition(".")[0])):
                cause = f"{extension} cannot be modelled; remove it to go on without"
                raise self.error(name, cause)


def _is_interface(field: str) -> bool:
    return field.partition(".")[0] == "if"
