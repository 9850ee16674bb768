"""TOML files, in any Unicode encoding."""

import re
import tomllib
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from .text import decode, read_bytes

MAX_TOML_BYTES = 5_000_000

_POSITION = re.compile(r"(.*) \(at line (\d+), column \d+\)", re.DOTALL)
_NON_ASCII = re.compile(r"[^\x00-\x7f]")


def read_toml(path: Path) -> dict[str, Any]:
    text, guessed = decode(read_bytes(path, MAX_TOML_BYTES), path)
    document = _parse(text, path)
    # In comments alone, the code page does not matter.
    if guessed and repr(document) != repr(_parse(_NON_ASCII.sub("?", text), path)):
        suspects = [(n, s) for n, s in enumerate(text.split("\n"), 1) if not s.isascii()]
        number, line = next(
            (p for p in suspects if not p[1].partition("#")[0].isascii()), suspects[0]
        )
        raise InputError(
            f"{path}, line {number}: the file is not UTF-8, so {line.strip()[:80]!r} depends on "
            "a code page that it does not name; save it as UTF-8"
        )
    return document


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: not valid TOML: it is nested too deeply") from None
    except ValueError as error:
        lines = text.split("\n")
        position = _POSITION.fullmatch(str(error))
        cause = position[1] if position else str(error)
        number = int(position[2]) if position else text.rstrip().count("\n") + 1
        raise InputError(
            f"{path}, line {number}: not valid TOML: {cause}: {lines[number - 1].strip()[:80]!r}"
        ) from None
