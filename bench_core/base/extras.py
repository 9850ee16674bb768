"""The optional extra `simulate`. Its packages are GPL, so nothing else may need them."""

from importlib.util import find_spec

from .errors import InputError

_SIMULATORS = ("andes", "hermess")


def has_simulators() -> bool:
    return all(find_spec(name) is not None for name in _SIMULATORS)


def require_simulators(what: str) -> None:
    """`what` is the subject of the message, such as a flag."""
    if not has_simulators():
        raise InputError(
            f"{what} needs the extra `simulate`, which brings ANDES and HERMESS. Install it with "
            '`pip install ".[simulate]"` in stabench\'s folder'
        )
