"""Keeping to the files inside a result folder, which may have come from anyone."""

from typing import Any

from ...base.errors import InputError


def plain_name(name: Any, place: str) -> str:
    """The name of a file or folder, which cannot lead to another folder than its own."""
    if not isinstance(name, str) or not name.strip(". ") or set(name) & set("/\\:\0"):
        raise InputError(f"{place}: {name!r} is not the name of something inside the folder")
    return name
