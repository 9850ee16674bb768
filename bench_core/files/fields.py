"""From the text of a cell or an option to the type of a record's field."""

import re
from collections.abc import Callable
from datetime import datetime
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from .times import parse_times

# Spreadsheets save TRUE and FALSE in their own language.
_TRUE = {"true", "yes", "y", "t", "on", "1", "1.0", "wahr", "vrai", "verdadero", "vero", "waar"}
_FALSE = {"false", "no", "n", "f", "off", "0", "0.0", "falsch", "faux", "falso", "onwaar"}
_LARGEST_EXACT_INTEGER = 2**53


def bare_type(annotation: Any) -> Any:
    """`annotation` without its constraints and its `| None`."""
    if get_origin(annotation) is Annotated:
        return bare_type(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        members = [member for member in get_args(annotation) if member is not NoneType]
        if len(members) == 1:
            return bare_type(members[0])
    return annotation


def is_share(name: str, field: FieldInfo) -> bool:
    """Whether the field is per unit or at most 1, so that a percentage has one meaning."""
    optional = [m for m in get_args(field.annotation) if get_origin(m) is Annotated]
    limits = [
        *field.metadata,
        *(x for m in optional for x in FieldInfo.from_annotation(m).metadata),
    ]
    return name.endswith("_pu") or any(getattr(limit, "le", None) == 1 for limit in limits)


def parse_boolean(text: str) -> bool:
    if text.lower() not in _TRUE | _FALSE:
        raise ValueError(
            f"should be true or false, not {text[:80]!r}" if text else "a value is required"
        )
    return text.lower() in _TRUE


def parse_field(text: str, kind: Any, number: Callable[[str], float]) -> Any:
    """Read `text` as the bare type `kind`. Lists are split at spaces, and pairs at colons."""
    if kind is float:
        return number(text)
    if kind is int:
        value = number(text)
        if not value.is_integer() or abs(value) >= _LARGEST_EXACT_INTEGER:
            raise ValueError(f"should be a whole number of up to 15 digits, not {text[:80]!r}")
        return int(value)
    if kind is bool:
        return parse_boolean(text)
    if kind is datetime:
        return parse_times([text], evenly_spaced=False)[0]
    if get_origin(kind) is Literal:
        return next((c for c in get_args(kind) if str(c).lower() == text.lower()), str(text))
    if get_origin(kind) is tuple:
        return _parse_tuple(text, get_args(kind), number)
    return str(text)


def _parse_tuple(text: str, members: tuple[Any, ...], number: Callable[[str], float]) -> Any:
    if members[-1] is Ellipsis:
        parts = [part.rstrip(",;") for part in re.sub(r" ?: ?", ":", text).split()]
        members = members[:1] * len(parts)
    elif len(parts := text.split(":")) != len(members):
        raise ValueError(
            f"{text[:80]!r} should be {len(members)} values joined by ':', as in '80:4100 200:8900'"
        )
    return tuple(parse_field(p, bare_type(m), number) for p, m in zip(parts, members, strict=True))
