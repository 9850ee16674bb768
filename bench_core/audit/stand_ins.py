"""A plugin's criterion may give the verdict in place of a built-in one, if the user asks."""

from collections.abc import Callable, Mapping


def overruled(stand_ins: Mapping[str, str], is_assessed: Callable[[str], bool]) -> list[str]:
    """The built-in criteria that do not count. Ours stands where theirs has no verdict."""
    return [ours for ours, theirs in stand_ins.items() if is_assessed(theirs)]


def whose_verdict(ours: str, theirs: str, summary: str) -> str:
    about = f" ({summary.rstrip('.')})" if summary else ""
    return f"As asked, the verdict on {ours} is that of a plugin's criterion, {theirs}{about}"
