"""From the text of a MATLAB file to tokens, without its comments and continuation marks."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...base.errors import InputError

MAX_LINES = 1_000_000
MAX_LINE_CHARACTERS = 1_000_000
MAX_TOKENS = 1_000_000

_TOKEN = re.compile(
    r"""(?P<space>\s+)
    | (?P<comment>[%\#].*)
    | (?P<continuation>\.\.\..*)
    | (?P<number>(?:[0-9]+(?:\.(?![*/^]|\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)
    | (?P<name>[A-Za-z][A-Za-z0-9_]*)
    | (?P<text>(?<![\w)\]}.])'(?:[^']|'')*+' | "(?:[^"\\]|"")*+")
    | (?P<symbol>\.[*/^]|.)""",
    re.VERBOSE,
)
_PLAIN_ROW = re.compile(r"([-+0-9.eE \t,]*+);?\s*(?:%.*)?")


class Token(NamedTuple):
    """`spaced` says that space precedes it, which inside brackets can start a new element."""

    kind: str
    text: str
    line: int
    spaced: bool = True
    numbers: tuple[float, ...] = ()


class Tokens:
    """A cursor. A symbol is its own kind, and a matrix line of plain numbers is one `row`."""

    def __init__(self, text: str, path: Path) -> None:
        if text.count("\n") > MAX_LINES:
            raise InputError(f"{path}: past the limit of {MAX_LINES:,} lines")
        self._path = path
        self._lines = text.split("\n")
        self._stream = self._scan()
        self._last = Token("end of file", "", len(text.rstrip().split("\n")))
        self.current = next(self._stream, self._last)
        self.following = next(self._stream, self._last)

    def take(self) -> Token:
        taken, self.current = self.current, self.following
        self.following = next(self._stream, self._last)
        return taken

    def accept(self, *kinds: str) -> Token | None:
        return self.take() if self.current.kind in kinds else None

    def expect(self, kind: str) -> Token:
        if self.current.kind != kind:
            raise self.unexpected()
        return self.take()

    def unexpected(self) -> InputError:
        token = self.current
        found = repr(token.text[:40]) if token.text else token.kind
        return self.error(f"unexpected {found}; only numbers and plain arithmetic are read")

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self._path}, line {line or self.current.line}: {cause}")

    def _scan(self) -> Iterator[Token]:
        brackets, count, continued, previous = 0, 0, False, ""
        for line, code in self._outside_block_comments():
            if brackets and not continued and (numbers := _plain_numbers(code)):
                yield Token("row", "", line, numbers=numbers)
                continue
            if (
                continued
                and previous not in ("", "[", "{", ";")
                and code.lstrip().startswith(("%", "#"))
            ):
                raise self.error("a comment line after '...' is ambiguous; remove it", line)
            spaced, continued = True, False
            for match in _TOKEN.finditer(code):
                kind, text = str(match.lastgroup), match.group()
                continued = kind == "continuation"
                if kind not in ("space", "comment", "continuation"):
                    brackets += (text == "[") - (text == "]")
                    if (count := count + 1) > MAX_TOKENS:
                        raise self.error(f"past the limit of {MAX_TOKENS:,} tokens of code", line)
                    yield Token(text if kind == "symbol" else kind, text, line, spaced)
                    previous = text
                spaced = kind == "space"
            if not continued:
                yield Token("end of line", "", line)

    def _outside_block_comments(self) -> Iterator[tuple[int, str]]:
        opened = []
        for line, code in enumerate(self._lines, start=1):
            if len(code) > MAX_LINE_CHARACTERS:
                raise self.error(f"past the limit of {MAX_LINE_CHARACTERS:,} characters", line)
            mark = code.strip()
            if mark in ("%{", "#{"):
                opened.append(line)
            elif not opened:
                yield line, code
            elif mark in ("%}", "#}"):
                opened.pop()
        if opened:
            raise self.error("this block comment is never closed", opened[0])


def _plain_numbers(code: str) -> tuple[float, ...]:
    """This is a short cut for nearly every line of a large case. Any other line gives ()."""
    if match := _PLAIN_ROW.fullmatch(code):
        with suppress(ValueError):
            return tuple(map(float, match[1].split("," if "," in match[1] else None)))
    return ()
