"""Splitting the text of command-line options."""

from collections.abc import Iterable

from ..errors import InputError


def assignments(option: str, texts: Iterable[str] | None, example: str) -> dict[str, str]:
    """`KEY=VALUE` texts, by key."""
    values: dict[str, str] = {}
    for text in texts or ():
        key, _, value = (part.strip() for part in text.partition("="))
        if not key or not value:
            raise InputError(f"{option} {text}: expected something like {option} {example}")
        if key in values:
            raise InputError(f"{option} names {key!r} twice")
        values[key] = value
    return values


def axes(option: str, texts: Iterable[str] | None, example: str) -> dict[str, list[str] | None]:
    """`KEY=VALUE,VALUE` texts, by key."""
    return {key: items(value) for key, value in assignments(option, texts, example).items()}


def items(text: str | None) -> list[str] | None:
    return None if text is None else [item.strip() for item in text.split(",")]


def with_failures(settings: list[str] | None, failures: str | None) -> list[str]:
    """`--failures K` is short for `--set failed_updates=K`."""
    return [*(settings or ()), *([] if failures is None else [f"failed_updates={failures}"])]
