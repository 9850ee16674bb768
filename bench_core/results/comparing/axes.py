"""What differs between the cases of an experiment, and what they share."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from ...study.option_text import OFF
from ..folder.reading import Results

METHOD = ("solver", "strategy")
_FOLDER = "result_folder"
_HORIZON = ("start", "hours", "nodes")


@dataclass(frozen=True, eq=False)
class Axes:
    differing: list[str]
    choices: list[str]
    """Those of `differing` that tell one instance's cases apart. The rest name the instance."""
    values: pd.DataFrame
    """By case, as text. Where nothing differs, it has the system."""
    labels: pd.DataFrame
    """By case, the columns `setting`, `choice` and `label`."""
    caption: str

    @classmethod
    def of(cls, results: Results, cases: pd.DataFrame, is_left_to_auto: bool) -> Self:
        ran, set_keys, families = cases["status"] != "not-run", results._set_keys, results.families
        folders = [results._folder_of[case].label for case in cases.loc[ran, "case"]]
        described = _describe(cases[ran].assign(**{_FOLDER: folders}), set_keys, families)
        if is_left_to_auto and len(set(described["strategy"]) - {""}) > 1:
            # The strategy that then ran is an outcome, and no axis.
            described["strategy"] = "auto"
        settings, choices = _find_axes(described, set_keys, families)
        differing = [*settings, *choices]
        chosen = [axis for axis in choices if axis != _FOLDER]
        if chosen and chosen != choices:
            # Only a choice that several folders made on one instance needs the folder's name.
            is_repeated = described.duplicated([*settings, *chosen], keep=False)
            needs_name = is_repeated.groupby([described[axis] for axis in chosen]).transform("any")
            described[_FOLDER] = described[_FOLDER].where(needs_name, "")
        values = described[differing].reindex(cases.index, fill_value="")
        bare = chosen if len(chosen) == 1 and chosen[0] in families else []
        labels = pd.DataFrame(index=cases.index).assign(
            setting=as_pairs(values[settings], ["system"]),
            choice=as_pairs(values[choices], bare),
            label=as_pairs(values, ["system", *bare]),
        )
        if not differing:
            values["system"] = labels["label"] = cases["system"]
        labels.loc[~ran, "label"] = values.loc[~ran, values.columns[0]] = cases["case"]
        labels["choice"] = labels["choice"].where(labels["choice"] != "", labels["label"])
        rolling = "rolling" in cases and all(cases["rolling"].eq(True))
        caption = _caption(described.drop(columns=differing), set_keys, families, rolling)
        return cls(differing, choices, values, labels, caption)


def _describe(table: pd.DataFrame, set_keys: list[str], families: list[str]) -> pd.DataFrame:
    """Each case's inputs as text."""
    columns = ["case", "system", "instance", *_HORIZON, *set_keys, *families, *METHOD, _FOLDER]
    described = table.reindex(columns=columns).astype(object).map(_text).astype(object)
    # `auto` is left in the row of a case that failed before any strategy ran.
    described["strategy"] = described["strategy"].replace("auto", "")
    # Another folder may have come to the same instance by other keys, or by none.
    first = described.groupby("instance")[[*set_keys, _FOLDER]].transform("first")
    is_later = described[_FOLDER] != first[_FOLDER]
    described.loc[is_later, set_keys] = first.loc[is_later, set_keys]
    # A family that came with a plugin is off wherever that was not loaded.
    for family in families:
        off = next((text for text in described[family] if text in OFF), OFF[0])
        if (described[family] != "").any():
            described[family] = described[family].replace("", off)
    for key in set_keys:
        if (described[key] != "").any():
            described[key] = described[key].replace("", "default")
    if described["start"].str.contains(r"[ T]00:00(?::00)?$|^$").all():
        described["start"] = described["start"].str[: len("YYYY-MM-DD")]
    return described


def _text(value: Any) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _find_axes(
    described: pd.DataFrame, set_keys: list[str], families: list[str]
) -> tuple[list[str], list[str]]:
    """The columns that tell instances apart, and those that tell one instance's cases apart."""

    def differing(columns: Iterable[str]) -> list[str]:
        return [c for c in columns if len(set(described[c]) - {""}) > 1]

    settings = differing(["system", "start", "hours", *set_keys])
    known = described[described["instance"] != ""]
    for column in ("nodes", "instance"):
        one_per_instance = known.drop_duplicates([*settings, "instance"])
        if _repeats(one_per_instance, settings) and differing([column]):
            settings.append(column)
    choices = differing([*families, *METHOD])
    if _repeats(described, [*settings, *choices]):
        choices.append("case" if _repeats(described, [*settings, *choices, _FOLDER]) else _FOLDER)
    return settings, choices


def _repeats(rows: pd.DataFrame, columns: list[str]) -> bool:
    return bool(rows.duplicated(columns).any()) if columns else len(rows) > 1


def as_pairs(axes: pd.DataFrame, bare: list[str]) -> list[str]:
    """`key=value, ...` for each row. The columns in `bare` need no key."""
    return [
        ", ".join(v if k in bare else f"{k}={v}" for k, v in zip(axes, row, strict=True) if v)
        for row in axes.to_numpy()
    ]


def _caption(shared: pd.DataFrame, set_keys: list[str], families: list[str], rolling: bool) -> str:
    values = {str(c): next((v for v in shared[c] if v), "") for c in shared}
    if len(set(shared.get("nodes", [])) - {""}) > 1:
        del values["nodes"]

    off = [family for family in families if values.get(family) in OFF]
    families = [family for family in families if family not in off]

    def phrase(separator: str, forms: dict[str, str]) -> str:
        return separator.join(f.replace("{}", values[c]) for c, f in forms.items() if values.get(c))

    parts = [
        phrase("", {"system": "{}"}),
        phrase(
            " ",
            {
                "hours": "{} h",
                "start": "from {}",
                "nodes": "(rolling)" if rolling else "({}-node tree)",
            },
        ),
        phrase(", ", {column: column + "={}" for column in [*set_keys, *families]}),
        "other families off" if off else "",
        phrase(", ", {"solver": "solver {}", "strategy": "strategy {}"}),
    ]
    return "; ".join(filter(None, parts))
