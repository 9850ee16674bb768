"""JSON files, in any Unicode encoding and without repeated keys."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from .text import decode, read_bytes

MAX_JSON_BYTES = 50_000_000


def read_json(path: Path) -> Any:
    """NaN and Infinity are let through, for validation to refuse with their place."""
    text, guessed = decode(read_bytes(path, MAX_JSON_BYTES), path)
    if guessed:
        number = next(n for n, line in enumerate(text.split("\n"), 1) if not line.isascii())
        raise InputError(f"{path}, line {number}: the file is not UTF-8; save it as UTF-8")
    repeats: list[tuple[dict[str, Any], str]] = []

    def as_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs):
            repeats.append((members, Counter(key for key, _ in pairs).most_common(1)[0][0]))
        return members

    try:
        document = json.loads(text, object_pairs_hook=as_object)
    except RecursionError:
        raise InputError(f"{path}: not valid JSON: it is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    if repeats:
        # The last to close cannot lie inside a value that a repeat has replaced.
        members, key = repeats[-1]
        raise InputError(f"{path}: {_place_of(members, document)}the key {key!r} appears twice")
    return document


def _place_of(wanted: Any, document: Any) -> str:
    pending = [("", document)]
    for place, value in pending:
        if value is wanted:
            return f"{place[1:]}: " if place else ""
        if isinstance(value, dict):
            pending += [(f"{place}.{key}", item) for key, item in value.items()]
        elif isinstance(value, list):
            pending += [(f"{place}[{number}]", item) for number, item in enumerate(value, 1)]
    return ""
