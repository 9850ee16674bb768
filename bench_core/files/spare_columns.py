"""Columns that a table may have beside the known ones, and that are skipped with a warning."""

import re
from collections.abc import Collection
from difflib import SequenceMatcher

from ..base.errors import InputError, unknown_name
from .table import Table

_UNIT = re.compile(r"(_(per_)?(mw2h|mwh|mw|mva|mvar|pu|deg|hz|h|s))+$")
_ALIKE = 0.75
_LEAST_STEM = 3
_USUAL_WORDS = {
    **{"h": "inertia_s", "pg_max": "p_max_mw", "pg_min": "p_min_mw", "capacity": "p_max_mw"},
    **{"p_nom": "p_max_mw", "mbase": "rating_mva", "rate_a": "rating_mva", "mut": "min_up_h"},
    **{"mdt": "min_down_h", "r": "resistance_pu", "x": "reactance_pu", "b": "charging_pu"},
    **{"ramp_rate": "ramp_up_mw_per_h", "min_stable_level": "p_min_mw", "msg": "p_min_mw"},
    **{"initial_status": "initial_on", "unit_on_t0": "initial_on", "eta": "efficiency"},
    **{"vom": "marginal_cost_per_mwh", "s_nom": "rating_mva"},
    **{"pd": "load_mw", "qd": "load_mvar", "gs": "shunt_mw", "bs": "shunt_mvar"},
}
"""What other tools call a column."""


def drop_spare(table: Table, known: Collection[str], advice: str = "") -> str:
    """Drop unknown columns and list their headers. One like an absent column is refused."""
    spare = [key for key in table.headers if key not in known]
    absent = [column for column in known if column not in table]
    for key in spare:
        if meant := _resembled(key, absent):
            cause = unknown_name("column", table.headers[key], known)
            if repr(meant) not in cause:
                cause = f"unknown column {table.headers[key]!r}. Did you mean {meant!r}?"
            raise InputError(f"{table.place()}: {cause} If it is another thing, rename it{advice}")
    names = ", ".join(repr(table.headers[key]) for key in spare)
    table.drop(spare)
    return names


def _resembled(key: str, absent: Collection[str]) -> str | None:
    """A column that is skipped by mistake leaves a default in its place, so this errs on alarm."""
    stem = _UNIT.sub("", re.sub(r"_?[(\[].*", "", key))
    if (usual := _USUAL_WORDS.get(stem)) in absent:
        return usual

    def likeness(column: str) -> float:
        words, others = stem.split("_"), _UNIT.sub("", column).split("_")
        own, other = "".join(words), "".join(others)
        is_related = (
            _holds(words, other)
            or _holds(others, own)
            or sorted(own) == sorted(other)
            or ("cost" in own and "cost" in other)
            # As `time_up_minimum` spells out `min_up`.
            or (len(others) > 1 and all(any(w.startswith(o) for w in words) for o in others))
        )
        ratios = (SequenceMatcher(None, *pair).ratio() for pair in ((key, column), (own, other)))
        return max(ratios) + _ALIKE * is_related

    best = max(absent, key=likeness, default=None)
    return best if best is not None and likeness(best) >= _ALIKE else None


def _holds(words: list[str], part: str) -> bool:
    """A part must begin where a word does, so `lon` is no part of `initial_on`."""
    tails = ("".join(words[first:]) for first in range(len(words)))
    return len(part) >= _LEAST_STEM and any(tail.startswith(part) for tail in tails)
