"""From the VALUE of `--set KEY=VALUE` to the type of its field. A wrong one raises ValueError."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, get_args

from pydantic.fields import FieldInfo

from ..base.errors import unknown_name
from ..base.records import Extensible
from ..files.fields import bare_type, is_share, parse_field
from ..system.plugin_data import all_fields
from ..system.tables import row_label

Value = str | float | bool

_SHARE_OF = re.compile(r"([^%]+)% +of +(\w+)")


def typed(field: str, info: FieldInfo, value: Value) -> Any:
    if clears(info, value):
        return None
    parse_number = _share if is_share(field, info) else number
    return parse_field(str(value).strip(), bare_type(info.annotation), parse_number)


def row_value(
    record: Extensible, changed: Mapping[str, Any], field: str, info: FieldInfo, value: Value
) -> Any:
    """In a row, an amount may be given as `20% of p_max_mw`, after what is `changed` so far."""
    share = _SHARE_OF.fullmatch(str(value).strip())
    if not share or bare_type(info.annotation) is not float:
        return typed(field, info, value)
    percent, other, fields = number(share[1]), share[2], all_fields(record) | dict(changed)
    if other not in fields:
        raise ValueError(unknown_name("field", other, fields))
    if not isinstance(fields[other], float):
        raise ValueError(f"{row_label(record)} has no amount in {other} to take a share of")
    return percent * fields[other] / 100


def is_none(value: Value) -> bool:
    return str(value).strip().lower() in ("", "none")


def clears(info: FieldInfo | None, value: Value) -> bool:
    """Whether the value asks for None, and the field can hold that."""
    return info is not None and type(None) in get_args(info.annotation) and is_none(value)


def number(value: Value) -> float:
    with suppress(ValueError):
        if math.isfinite(parsed := float(str(value))):
            return parsed
    raise ValueError(f"should be a finite number such as 1250.5, not {str(value)!r}")


def _share(text: str) -> float:
    return number(text[:-1]) / 100 if text.endswith("%") else number(text)
