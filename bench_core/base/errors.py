"""The errors that reach a user as one message, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

_NAMES_SHOWN = 12
_ITEMS_SHOWN = 8


class InputError(Exception):
    """A file, name or option is wrong. The message names the place and the cause."""


class WriteError(InputError):
    """A file cannot be written. That is no fault of the case at hand, so the run stops."""


class PluginError(Exception):
    """A plugin broke the rules of the interface."""


class IncompleteReport(Exception):
    """The page is written, but some sections hung or crashed."""

    def __init__(self, page: Path, problems: list[str]) -> None:
        super().__init__("; ".join(problems))
        self.page, self.problems = page, problems


class NotApplicable(Exception):
    """A formulation cannot be used on this system, or beside the other chosen formulations."""


def listed(items: Iterable[str]) -> str:
    every = list(dict.fromkeys(items))
    more = len(every) - _ITEMS_SHOWN
    return ", ".join(every[:_ITEMS_SHOWN]) + (f" and {more} more" if more > 0 else "")


def unknown_name(kind: str, name: str, valid: Iterable[str]) -> str:
    """Say that `name` is not a known `kind`, and offer the nearest valid names."""
    names = sorted(valid)
    message = f"unknown {kind} {name!r}."
    if not names:
        return f"{message} There are none to choose from."
    by_lower_case = {valid_name.lower(): valid_name for valid_name in names}
    nearest = get_close_matches(name.lower(), by_lower_case, n=3, cutoff=0.6)
    if nearest:
        message += f" Did you mean {' or '.join(repr(by_lower_case[n]) for n in nearest)}?"
    if len(names) <= _NAMES_SHOWN or not nearest:
        message += f" Valid: {', '.join(names[: 4 * _NAMES_SHOWN])}"
        message += ", ..." if len(names) > 4 * _NAMES_SHOWN else "."
    return message
