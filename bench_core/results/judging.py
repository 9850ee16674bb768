"""The criteria on which a comparison's cases are judged: those that they are meant to secure."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from ..audit.builtin import CRITERIA, SCHEDULE
from ..base.columns import ASSESSED_SUFFIX, RATE_SUFFIX
from ..base.secured import THROUGH_FREQUENCY, usually_secured
from ..study.option_text import typed_name
from .reading import Results


def counted_rates(
    table: pd.DataFrame, criteria: Iterable[str], stand_ins: Mapping[str, str]
) -> pd.DataFrame:
    """A column per criterion. Where its stand-in has a verdict, a built-in one counts as 0."""
    rates = pd.DataFrame({c: table[c + RATE_SUFFIX] for c in criteria}, table.index, dtype=float)
    for ours, theirs in stand_ins.items():
        if ours in rates and theirs in rates:
            rates[ours] = rates[ours].mask(rates[theirs].notna(), 0.0)
    return rates


def add_verdicts(
    table: pd.DataFrame,
    results: Results,
    criteria: Sequence[str],
    varied: Sequence[str],
    stand_ins: Mapping[str, str],
    asked: Sequence[str] | None,
) -> tuple[list[str], list[str]]:
    """Add their columns to the table. Return the criteria that decide whether a case is safe.

    Those are what the study `asked` for, or the `varied` families secure, or else all families;
    the check of the schedule;
    and whatever a replay that was asked for has found. Then return the varied families that
    ought to secure something, of which nothing was assessed.
    """
    own, rates = (counted_rates(table, criteria, given).to_numpy() for given in ({}, stand_ins))
    names = np.array(criteria, dtype=object)
    is_simulated = np.array([c + ASSESSED_SUFFIX in table for c in criteria], dtype=bool)
    table["violated"] = [tuple(names[row > 0]) for row in rates]
    table["overruled"] = [tuple(names[row]) for row in own > rates]
    table["not_assessed"] = [tuple(names[np.isnan(row)]) for row in rates]
    table["clean"] = table["solved"] & (rates == 0).any(axis=1) & ~(rates > 0).any(axis=1)
    # Other criteria lack data for all cases alike. A missing replay would favour its own case.
    table["clean"] &= ~np.isnan(rates[:, is_simulated]).any(axis=1)

    built_in = {criterion.name for criterion in CRITERIA}
    of_plugins = [name for name in names[~is_simulated] if name not in built_in]
    of_plugins = [name for name in of_plugins if name not in stand_ins.values()]
    declared = {key: x for m in results.manifests for key, x in m.get("secures", {}).items()}

    def declared_by(family: str) -> np.ndarray:
        """Row by criterion."""
        found = np.zeros(rates.shape, dtype=bool)
        for text in set(table.get(family, ())) - {""}:
            usual = usually_secured(family, typed_name(text))
            meant = list(declared.get(f"{family}={text}", of_plugins if usual is None else usual))
            meant += [stand_ins[name] for name in meant if name in stand_ins]
            found[(table[family] == text).to_numpy()] |= np.isin(names, meant)
        return found

    def secured(families: Iterable[str]) -> np.ndarray:
        found = np.zeros(rates.shape, dtype=bool)
        for family in families:
            is_own = ~np.isin(names, THROUGH_FREQUENCY.get(family, ()))
            found |= declared_by(family) & (is_own | declared_by("frequency"))
        return found

    is_assessed, by_all = ~np.isnan(rates).all(axis=0), secured(results.families)
    counts = secured(varied).any(axis=0) & is_assessed
    counts = counts if counts.any() else by_all.any(axis=0) & is_assessed
    if asked:
        counts = (
            np.isin(names, [*asked, *(stand_ins.get(name, name) for name in asked)]) & is_assessed
        )
    counts |= is_simulated | (is_assessed & (names == SCHEDULE.name))
    table["secures"] = [tuple(names[row | (names == SCHEDULE.name)]) for row in by_all]
    table["breaks"] = [tuple(names[counts & (row > 0)]) for row in rates]
    table["safe"] = table["solved"] & (rates[:, counts] == 0).all(axis=1) & counts.any()
    unchecked = [f for f in varied if f != "network" and not (secured([f]) & is_assessed).any()]
    return list(names[counts]), unchecked if table["solved"].any() else []
