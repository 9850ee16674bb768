"""Cases and axes as a reader would say them: `Wind capacity (MW)` for `wind_capacity_mw`."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ...study.findings import Selector, matches
from ...study.option_text import typed_name, typed_options
from ..folder.reading import Results

_TITLES = {
    "frequency": "Frequency constraint",
    "gfm": "Grid-forming control",
    "support": "Inverter support",
    "shedding": "Load shedding",
    "robust": "Robustness",
    "ssc": "Grid-strength constraint",
    "fault": "Fault constraint",
    "equilibrium": "Equilibrium constraint",
    "voltage": "Voltage constraint",
    "reactive": "Reactive power",
    "start": "Day",
    "gscr.limit": "Limit of the gSCR",
}
# Folders from before options had titles lack these.
_OLDER_OPTIONS = {
    "gfm.share": "Grid-forming share",
    "robust.k": "Failures withstood",
    "updates.max": "Updates allowed",
    "reactive.value": "Power factor",
}
_FIELDS = {
    "p_max": "maximum output",
    "p_min": "minimum output",
    "pfr_max": "maximum response",
    "pfr_delivery": "response time",
    "pfr_delay": "response delay",
    "rocof_limit": "RoCoF limit",
    "inertia_max": "maximum inertia",
}
_UNITS = {
    **{"hz_per_s": "Hz/s", "mw_per_h": "MW/h", "per_mwh": "per MWh", "per_mw_h": "per MW and h"},
    **{"per_h": "per h", "per_hz": "per Hz", "mw": "MW", "mvar": "Mvar", "mva": "MVA"},
    **{"mwh": "MWh", "s": "s", "h": "h", "hz": "Hz", "pu": "p.u.", "deg": "degrees"},
}
_FIELD = re.compile(rf"(.+?)(?:_({'|'.join(_UNITS)}))?", re.DOTALL)
_TITLE_WITH_UNIT = re.compile(r"(.+?)(?: \(([^()]+)\))?", re.DOTALL)
_NAME = "Case"


class Title(NamedTuple):
    words: str
    unit: str = ""

    def __str__(self) -> str:
        return f"{self.words} ({self.unit})" if self.unit else self.words


Options = Mapping[tuple[str, str], Mapping[str, Title]]
"""By family and formulation, the titles that its options carry."""


def title_of(axis: str) -> str:
    """With its unit in brackets."""
    return str(_title(axis))


def lower_first(title: str) -> str:
    first = title.partition(" ")[0]
    return title[:1].lower() + title[1:] if first[1:] == first[1:].lower() else title


def joined(axes: pd.DataFrame) -> pd.Series:
    """Each row's values alone, for where a title names the columns."""
    return pd.Series([", ".join(filter(None, row)) for row in axes.to_numpy()], axes.index, str)


def _title(axis: str) -> Title:
    if axis in _TITLES or axis == "hours":
        return Title(_TITLES.get(axis, "Horizon"), "h" * (axis == "hours"))
    match axis.strip("[]").split("."):
        case ["condenser_mva", bus]:
            return Title(f"Condenser at bus {bus}", "MVA")
        case ["interaction", buses]:
            return Title(f"Interaction of buses {buses.replace('-', ' and ')}")
        case [table, *row, field] if row:
            return _field_title(field, f"all {table}" if row == ["*"] else ".".join(row))
    return _field_title(axis.strip("[]").split(".")[-1])


def _field_title(field: str, owner: str = "") -> Title:
    """Read the words and the unit off a name such as `p_max_mw`."""
    stem, unit = found.groups() if (found := _FIELD.fullmatch(field)) else (field, None)
    words = _FIELDS.get(stem, stem.replace("_", " ")) + f" of {owner}" * bool(owner)
    return Title(words[:1].upper() + words[1:], _UNITS.get(unit or "", ""))


def _options_of(text: str) -> dict[str, str]:
    """A case that never ran has its own name where the formulation would be."""
    with suppress(ValueError):
        return typed_options(text)
    return {}


def _stored_titles(results: Results, table: pd.DataFrame, families: Iterable[str]) -> Options:
    found: dict[tuple[str, str], dict[str, Title]] = {}
    for family in families:
        with_options = table[table[family].str.contains(":")].drop_duplicates(family)
        for case, text in zip(with_options["case"], with_options[family], strict=True):
            stored = results.details(case).get("formulations", {}).get(family, {})
            own = found.setdefault((family, typed_name(text)), {})
            for key, title in stored.get("titles", {}).items():
                if parts := _TITLE_WITH_UNIT.fullmatch(title):
                    own[key] = Title(*parts.groups(""))
    return found


def _setting(formulation: str, title: Title | None, key: str, value: str) -> str:
    """Such as `inertia 0.3 MWs/Hz`. A value that is a word follows a colon, as in `kind: dro`."""
    words, unit = (lower_first(title.words), title.unit) if title else (key.replace("_", " "), "")
    if title and words == formulation.replace("-", " "):
        return f"{value} {unit}".strip()
    return f"{words}{':' * value[:1].isalpha()} {value} {unit}".strip()


def _day(text: str) -> str:
    with suppress(ValueError):
        time = datetime.fromisoformat(text)
        return f"{time.day} {time:%b %Y}" + f" {time:%H:%M}" * (len(text) > len("YYYY-MM-DD"))
    return text


@dataclass(frozen=True, eq=False)
class Words:
    """For the rows of one comparison."""

    axes: pd.DataFrame
    """As typed."""
    families: Collection[str]
    names: Sequence[tuple[str, frozenset[str]]]
    """By row, what the study calls it, and the axes that this name stands for."""
    options: Options

    @classmethod
    def of(
        cls,
        results: Results,
        table: pd.DataFrame,
        axes: pd.DataFrame,
        selectors: Mapping[str, Mapping[str, object]],
    ) -> Self:
        own: dict[str, Selector] = {
            name: {key: tuple(x) if isinstance(x, list) else x for key, x in selector.items()}  # type: ignore[misc]
            for name, selector in selectors.items()
            if selector.keys() & set(axes.columns)
        }
        rows = table.to_dict("records")
        names = pd.Series(
            [next((n for n in own if matches(own[n], r)), "") for r in rows], dtype=str
        )
        # Under a name such as `fixed:*`, the values must still be told apart.
        covers = {
            name: frozenset(a for a in own[name] if a in axes and rows_of[a].nunique() == 1)
            for name in own
            if len(rows_of := axes[(names == name).to_numpy()])
        }
        by_row = [(name, covers.get(name, frozenset())) for name in names]
        varied = [family for family in results.families if family in axes]
        words = cls(axes, results.families, by_row, _stored_titles(results, table, varied))
        # Cases are summed up by their words, so titles must not give two formulations the same.
        is_distinct = all(
            len({words._cell(family, text) for text in axes[family]})
            >= len({words.untitled()._cell(family, text) for text in axes[family]})
            for family in varied
        )
        return words if is_distinct else words.untitled()

    def untitled(self) -> Self:
        """The same, with each option under the key that users type."""
        return replace(self, options={})

    def axis_title(self, axis: str) -> str:
        """With its unit in brackets. The axis may be an option, such as `gfm.share`."""
        family, _, key = axis.partition(".")
        texts = self.axes[family] if family in self.families and family in self.axes else ()
        if not (owners := sorted({typed_name(text) for text in texts if key in _options_of(text)})):
            return title_of(axis)
        titles = {self.options.get((family, name), {}).get(key) for name in owners}
        if len(titles) == 1 and (title := titles.pop()):
            return str(title)
        return _OLDER_OPTIONS.get(axis) or str(_field_title(key, " and ".join(owners)))

    def table(self, keys: Iterable[str] | None = None) -> pd.DataFrame:
        """A titled column for each axis, after one for the names."""
        keys = list(self.axes.columns if keys is None else keys)
        cells = self._cells(self.axes[keys])
        # An axis that some names stand for joins them, or both columns would be half empty.
        covered = set().union(*(axes for name, axes in self._names_within(keys) if name))
        if "" in cells:
            joint = [key for key in cells.columns if key in covered]
            cells[""] = self._phrases(cells[["", *joint]], is_only_axis=False)
            cells = cells.drop(columns=joint)
        return cells.rename(columns=lambda key: title_of(key) if key else _NAME)

    def named(self, keys: Collection[str], typed: pd.Series) -> pd.Series:
        """By row, its values on these axes if the study names it, and else what users type."""
        has_name = np.array([bool(name) for name, _ in self._names_within(keys)])
        return self.phrases(keys).where(has_name, typed) if any(has_name) else typed

    def phrases(self, keys: Iterable[str], *, without_option: str = "") -> pd.Series:
        """By row, its values on these axes. `without_option` is such as `gfm.share`."""
        axes = self.axes[list(keys)]
        family, _, option = without_option.partition(".")
        if option and family in axes:
            typed = rf":\s*{re.escape(option)}\s*=[^:]*"
            axes = axes.assign(**{family: axes[family].str.replace(typed, "", regex=True)})
        return self._phrases(self._cells(axes), axes.shape[1] == 1)

    def _phrases(self, cells: pd.DataFrame, is_only_axis: bool) -> pd.Series:
        is_lone = len(cells.columns.intersection(list(self.families))) == 1
        texts = [
            ", ".join(self._phrase(key, x, is_only_axis, is_lone) for key, x in row.items() if x)
            for row in cells.rename(columns=str).to_dict("records")
        ]
        return pd.Series(texts or "", cells.index, str)

    def title(self, keys: Iterable[str]) -> str:
        """What those phrases are values of, where they do not say so themselves."""
        cells = self._cells(self.axes[list(keys)])
        bare = (
            cells.columns.intersection(list(self.families)) if cells.shape[1] > 1 else list(cells)
        )
        is_plain = len(bare) == 1 and "" not in cells and bare[0] not in ("system", "start")
        return _title(str(bare[0])).words if is_plain else ""

    def _names_within(self, keys: Iterable[str]) -> list[tuple[str, frozenset[str]]]:
        """A name holds only where all that it stands for is among these axes."""
        shown = set(keys)
        return [
            (name, covered)
            if covered <= shown and (covered or shown & set(self.families))
            else ("", frozenset())
            for name, covered in self.names
        ]

    def _cells(self, axes: pd.DataFrame) -> pd.DataFrame:
        """The names are in the column with no key."""
        rows, names = [], self._names_within(axes.columns)
        for (name, covered), row in zip(names, axes.to_numpy(), strict=True):
            values = zip(map(str, axes.columns), row, strict=True)
            rows.append(
                {"": name} | {k: "" if k in covered else self._cell(k, x) for k, x in values}
            )
        cells = pd.DataFrame(rows, axes.index, dtype=object)
        return cells.loc[:, (cells != "").any()]

    def _cell(self, key: str, text: str) -> str:
        if key in self.families and (options := _options_of(text)):
            name = typed_name(text)
            titles = self.options.get((key, name), {})
            each = (_setting(name, titles.get(k), k, value) for k, value in options.items())
            return f"{name} ({', '.join(each)})"
        return _day(text) if key == "start" else text

    def _phrase(self, key: object, text: str, is_only_axis: bool, is_lone_family: bool) -> str:
        if key in ("", "system", "start") or (key in self.families and is_lone_family):
            return text
        words, unit = _title(str(key))
        value = f"{text} {unit}".strip() if text != "default" else text
        separator = ": " if key in self.families else " "
        return value if is_only_axis else lower_first(words) + separator + value
