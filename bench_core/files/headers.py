"""Which column a header means, and in which unit: `P max (kW)` is `p_max_mw`, times 0.001."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass

PERCENT = "%"
PLAIN_NAME = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)*")
"""A name that a header keeps as it is."""
PLAIN_NAME_RULE = "lower-case letters and digits, with one _ between words"
NOTE_COLUMNS = frozenset({"note", "notes", "remark", "remarks", "comment", "comments"})
_MONEY = "¤"
_CURRENCY = re.compile(r"[$£€¥₹]|usd|gbp|eur|cny|jpy|inr|aud|cad|chf")
_SYMBOLS = {"usd": "$", "gbp": "£", "eur": "€", "inr": "₹"}
_BRACKETED = re.compile(r"(.+?)_?[(\[]([^()\[\]]+)[)\]]")
_TRAILING = re.compile(r"(.+?)_(%|[kmg]?(?:wh?|va|var))")


def _prefixed(unit: str, per: float = 1.0) -> dict[str, float]:
    """How many of each multiple of `unit` make one mega-`unit`."""
    return {p + unit: count / per for p, count in (("", 1e6), ("k", 1e3), ("m", 1), ("g", 1e-3))}


_HOURS = dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1.0)
_UNITS: dict[str, dict[str, float]] = {
    "mw_per_h": _prefixed("w/h") | _prefixed("w/hr") | _prefixed("w/min", 60),
    "mws_per_hz": _prefixed("ws/hz"),
    "mw_per_hz": _prefixed("w/hz"),
    "per_mw2h": {f"{_MONEY}/mw2h": 1},
    "per_mwh": {f"{_MONEY}/{unit}": 1 / count for unit, count in _prefixed("wh").items()},
    "per_h": {f"{_MONEY}/{unit}": 1 for unit in _HOURS},
    "mw": _prefixed("w"),
    "mwh": _prefixed("wh"),
    "mva": _prefixed("va"),
    "mvar": _prefixed("var"),
    "h": _HOURS | {"min": 60},
    "hours": _HOURS | {"min": 60},
    "s": {"s": 1, "sec": 1},
    "deg": {"deg": 1, "degrees": 1, "°": 1, "rad": math.pi / 180},
    "pu": {"pu": 1, PERCENT: 100},
    "cost": {_MONEY: 1},
    "time": _HOURS,
}
"""By the end of a column's name: the units that a header may give, and how many make its own."""
_OF_SHARES = {"pu": 1.0, PERCENT: 100.0}


def column_key(header: str) -> str:
    """One spelling for `P max MW`, `p-max-mw` and `p_max_mw`."""
    return re.sub(r"[\s_-]+", "_", header.strip().lstrip("'").strip().casefold())


def currency_symbol(text: str) -> str:
    return _SYMBOLS.get(text.casefold(), text.upper())


@dataclass(frozen=True)
class Header:
    key: str
    divisor: float | None = 1.0
    """It turns the figures into the column's own unit, and is None for a unit of another kind."""
    of_share: bool = False
    """Whether its unit suits only a share or a per-unit value."""
    currency: str | None = None


class Headers:
    """Reads headers as the expected columns `keys`, where they can be."""

    def __init__(self, keys: Collection[str]) -> None:
        self._keys = keys
        self._by_stem: dict[str, list[tuple[str, dict[str, float]]]] = defaultdict(list)
        for key in sorted(keys):
            end = next((end for end in _UNITS if f"_{key}".endswith(f"_{end}")), "")
            units = _UNITS.get(end, _OF_SHARES)
            # A name that holds its unit cannot be given another.
            own = {unit: count for unit, count in units.items() if count == 1 or not end}
            self._by_stem[key.replace("_", "")].append((key, own))
            if end:
                self._by_stem[key.removesuffix(end).replace("_", "")].append((key, units))

    def score(self, cells: Iterable[str]) -> int:
        """How many of the expected columns are among `cells`."""
        return len({self.read(cell).key for cell in cells}.intersection(self._keys))

    def read(self, cell: str) -> Header:
        key = column_key(cell)
        if key in self._keys:
            return Header(key)
        bracketed = _BRACKETED.fullmatch(key)
        parts = bracketed or _TRAILING.fullmatch(key)
        stem = (parts[1] if parts else key).replace("_", "")
        is_time = stem in ("hour", "hours") and "time" in self._keys
        if not parts:
            return Header("time" if is_time else key)
        unit = re.sub(r"[_.^]", "", parts[2].replace("per_", "/").replace("²", "2"))
        money = _CURRENCY.match(unit)
        unit = _MONEY + unit[money.end() :] if money else unit
        candidates = self._by_stem.get("time" if is_time else stem, [])
        for column, units in candidates:
            if unit in units:
                currency = currency_symbol(money[0]) if money else None
                return Header(column, units[unit], unit in _OF_SHARES, currency)
        return Header(candidates[0][0], None) if candidates and bracketed else Header(key)
