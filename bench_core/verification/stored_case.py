"""A case as the checks see it, and what they give back."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

from ..results.folder.differences import Difference, is_empty
from ..study.case import SOLVER, Rolling


class NotChecked(NamedTuple):
    what: str
    of_cases: bool = True

    def in_words(self, count: int) -> str:
        return self.what + f" ({count} case{'s' * (count > 1)})" * self.of_cases


Finding = Difference | NotChecked


@dataclass(frozen=True, eq=False)
class StoredCase:
    folder: Path
    manifest: Mapping[str, Any]
    details: Mapping[str, Any]

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def row(self) -> Mapping[str, Any]:
        """That of case.json. The copy in results.csv has been compared with it."""
        row: Mapping[str, Any] = self.details["row"]
        return row

    @property
    def has_schedule(self) -> bool:
        return not is_empty(self.row.get("cost"))

    @property
    def inputs(self) -> Mapping[str, str]:
        inputs: Mapping[str, str] = self.manifest["inputs"][self.name]
        return inputs

    @property
    def is_of_earlier_release(self) -> bool:
        return SOLVER not in self.inputs

    @property
    def rolling(self) -> Rolling | None:
        if (stored := self.details["rolling"]) is None:
            return None
        lengths = {field.name: stored[field.name] for field in fields(Rolling)}
        return replace(Rolling(**lengths), quantiles=tuple(stored["quantiles"]))

    @property
    def experiments(self) -> list[Mapping[str, Any]]:
        """Those of the study that asked for it, as they were written."""
        names = {one["name"] for one in self.manifest["experiments"] if self.name in one["cases"]}
        return [one for one in self.manifest["study"]["experiments"] if one["name"] in names]
