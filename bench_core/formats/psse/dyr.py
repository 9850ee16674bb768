"""The records of a .dyr file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ...base.errors import InputError, listed
from .records import Row, named, read_lines

_NAME = re.compile(r"[A-Za-z]\w{2,}", re.ASCII)
"""A model's name is longer than a machine's ID, which has at most two characters."""
_BUS = re.compile(r"\+?(\d{1,19})(\.0*)?", re.ASCII)
_NUMBER = re.compile(r"[-+]?\.?\d", re.ASCII)
_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|/|@!|[#!%]|[^\s,;/'"#!%]+""")
_TRAILING_COMMENTS = ("@!", "#", "!", "%")
_COMMENT_LINE = re.compile(r"\s*(//|@!|[#!%*]|--|==|(COM|REM)\b)", re.IGNORECASE)
_BLOCK_COMMENT = re.compile(r"^[ \t]*/\*(?:(?!/\*).)*?\*/", re.DOTALL | re.MULTILINE)
_QUOTED_NAME = re.compile(r"""['"] *[A-Za-z]\w{2,} *['"]""", re.ASCII)
_AS_TYPED = str.maketrans("\u2018\u2019\u201c\u201d\u2212", "''\"\"-")
_USER_WRITTEN = "USRMDL"
_USER_HEADER = 7
"""A user-written model starts with its own name, and then IC, IT, NI, NC, NS and NV."""


@dataclass(frozen=True)
class Model:
    path: Path
    line: int
    name: str
    machine: str
    """This is from `machine_name`, although some models belong to no machine."""
    values: list[str]

    def parameters(self, *layouts: str) -> Row:
        """Name the values by the layout that has as many names as there are values."""
        by_count = {len(layout.split()): layout for layout in layouts}
        row = named(self.path, self.line, self.values, by_count.get(len(self.values), ""))
        if len(self.values) not in by_count:
            counts = " or ".join(map(str, by_count))
            raise row.error(f"{self.name} has {counts} parameters, not {len(self.values)}")
        return row


@dataclass
class _Record:
    line: int
    tokens: list[str] = field(default_factory=list)
    """They keep their quotes."""
    is_ended: bool = False


def machine_name(bus: str, identifier: str) -> str:
    number, identifier = _BUS.fullmatch(bus), identifier.removesuffix(".0")
    return f"G{int(number[1]) if number else bus}_{identifier.upper() or 1}"


def generator_name(generator: Row) -> str:
    """The name by which a .dyr file's records find this row of the .raw file."""
    return machine_name(generator.fields["I"], generator.fields["ID"])


class DyrFile:
    def __init__(self, path: Path) -> None:
        self._path, self._skipped = path, list[int]()
        self._records: list[_Record] = []
        # People comment a record out by its first line alone.
        self._in_commented_record = False
        text = "\n".join(read_lines(path)).translate(_AS_TYPED)
        text = _BLOCK_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
        for number, line in enumerate(text.split("\n"), 1):
            self._read_line(number, line)
        if not self._records:
            raise InputError(f"{path}: the file has no records")
        self.models = [self._model(record) for record in self._records]

    def caveats(self) -> Iterator[str]:
        pairs = zip(self._records, self.models, strict=True)
        if open_ := listed(f"{m.name} on line {m.line}" for r, m in pairs if not r.is_ended):
            yield f"{self._path.name}: no / ends these records, so each runs to the next: {open_}."
        if not self._records[-1].is_ended:
            yield f"{self._path.name} ends within a record, and may have been cut short."
        if self._skipped:
            lines = listed(map(str, self._skipped))
            yield f"{self._path.name}: these lines belong to no record, and are skipped: {lines}."

    def _read_line(self, number: int, line: str) -> None:
        is_open = bool(self._records) and not self._records[-1].is_ended
        if _COMMENT_LINE.match(line) or (not is_open and line.lstrip().startswith("/")):
            if not is_open and _QUOTED_NAME.search(line):
                self._in_commented_record = "/" not in line.lstrip(" \t/")
            return
        tokens, ends = _tokens(line)
        if not tokens and not ends:
            return
        if _starts_record(tokens) or is_open:
            self._in_commented_record = False
            self._extend(number, tokens, starts=_starts_record(tokens))
            self._records[-1].is_ended = ends
        elif self._in_commented_record:
            self._skipped.append(number)
            self._in_commented_record = not ends
        elif not tokens or tokens == ["0"]:
            return
        elif tokens[1:] and all(map(_NUMBER.match, tokens[:2])):
            raise InputError(
                f"{self._path}, line {number}: this is not a record of a PSS/E .dyr file, which "
                "starts as in `101 'GENROU' 1`"
            )
        elif len(tokens) == 1 and _BUS.fullmatch(tokens[0]) and not ends:
            self._records.append(_Record(number, tokens))
        else:
            self._skipped.append(number)

    def _extend(self, number: int, tokens: list[str], *, starts: bool) -> None:
        for at, token in enumerate(tokens):
            if starts if at == 0 else self._starts_within_line(tokens[at : at + 2]):
                self._records.append(_Record(number))
            self._records[-1].tokens.append(token)

    def _starts_within_line(self, pair: list[str]) -> bool:
        """A user-written model may have names among its values."""
        so_far = self._records[-1].tokens
        return (
            len(so_far) > 2
            and not _unquoted(so_far[1]).upper().startswith("USR")
            and pair[0].isdecimal()
            and bool(_QUOTED_NAME.fullmatch(pair[-1]))
        )

    def _model(self, record: _Record) -> Model:
        cells = [_unquoted(token) for token in record.tokens]
        bus, name, identifier, *values = cells + [""] * (3 - len(cells))
        if name.upper() == _USER_WRITTEN and values:
            name, values = values[0], values[_USER_HEADER:]
        return Model(self._path, record.line, name.upper(), machine_name(bus, identifier), values)


def _tokens(line: str) -> tuple[list[str], bool]:
    """The tokens before any comment, and whether a slash ends them."""
    tokens: list[str] = []
    for token in _TOKEN.findall(line):
        # A spreadsheet may put its own quotes around each cell.
        token = token[1:-1] if token.startswith(("\"'", '"/')) else token
        if token == "/" or token in _TRAILING_COMMENTS:
            return tokens, token == "/"
        tokens.append(token)
    return tokens, False


def _starts_record(tokens: list[str]) -> bool:
    """A record starts with a bus and a model, or with a device's name and a model in quotes."""
    if len(tokens) < 2:
        return False
    is_bare = _BUS.fullmatch(_unquoted(tokens[0])) and _NAME.fullmatch(tokens[1])
    return bool(is_bare or _QUOTED_NAME.fullmatch(tokens[1]))


def _unquoted(token: str) -> str:
    return token.strip("'\"").strip()
