"""The columns of a system's profiles: the fixed ones, and those that its rows name."""

from collections.abc import Collection
from dataclasses import replace

from ..files.headers import column_key
from .description import System
from .profiles import LOAD, SPINNING_RESERVE, Series
from .tables import references

TIME = "time"
FIXED_COLUMNS = (TIME, LOAD, SPINNING_RESERVE)


class ColumnNames:
    """Names for new profile columns that stay distinct when they are read from a header."""

    def __init__(self, taken: Collection[str] = ()) -> None:
        self._taken = {*FIXED_COLUMNS, *map(column_key, taken)}

    def new(self, wanted: str) -> str:
        name, number = wanted, 1
        while column_key(name) in self._taken:
            number += 1
            name = f"{wanted}_{number}"
        self._taken.add(column_key(name))
        return name


def named_columns(system: System) -> list[str]:
    """The profile columns that the system's rows name."""
    return list(dict.fromkeys(column for *_, column in references(system, "profile") if column))


def without_spare_columns(system: System) -> System:
    """Drop the profile columns that nothing names any more."""
    if (profiles := system.profiles) is None:
        return system
    kept = {*FIXED_COLUMNS, *named_columns(system)}

    def pruned(series: Series) -> Series:
        return {name: values for name, values in series.items() if name in kept}

    realised = profiles.realised and pruned(profiles.realised)
    profiles = replace(profiles, forecast=pruned(profiles.forecast), realised=realised)
    return system.model_copy(update={"profiles": profiles})
