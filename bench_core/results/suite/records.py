"""What is known of a group's instances. Its folder holds that as two tables and the schedules."""

import io
import zipfile
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import pandas as pd

from ...base.errors import InputError
from ...base.schedule import Schedule
from ...files.atomic import temporary_folder, write_atomically, writing_to
from ...files.csv_text import read_csv, to_csv
from ...scenarios.tree_file import tree_table
from ...study.digests import digest
from ...study.group import Day, Group
from ..folder.schedule_folder import read_schedule_folder
from .scoring import Scorer, criteria_of

INSTANCES_FILE, BUILT_IN_FILE = "records.csv", "built_in.csv"
INSTANCE_COLUMNS = (
    *("instance", "part", "start", "hours", "nodes", "digest"),
    *("unconstrained_cost", "best_cost", "best_found_by", "lower_bound", "lower_bound_from"),
)
_TEXT = ("instance", "part", "start", "digest", "best_found_by", "lower_bound_from")
_TEXT_OF_ROWS = ("entrant", "instance", "status")
_FIXED_KEYS = {"with_", "solver", "conic_solver", "strategy", "gap", "time_limit"}


@dataclass(frozen=True, eq=False)
class Records:
    instances: pd.DataFrame
    """A row per instance, with `INSTANCE_COLUMNS`."""
    built_in: pd.DataFrame
    """A scored row per built-in formulation and instance."""

    @property
    def days(self) -> list[Day]:
        pairs = zip(self.instances["part"], self.instances["start"], strict=True)
        return [Day(part, datetime.fromisoformat(start)) for part, start in pairs]


def group_digest(group: Group, instance_digests: list[str]) -> str:
    """Of all that may never change within a version of the suite."""
    terms = group.terms.model_dump(
        include={"family", "reference", "unconstrained", "forbid", "has_flows"}
    )
    fixed = group.shared.model_dump(include=_FIXED_KEYS)
    return "g" + digest(instance_digests, terms, fixed, criteria_of(group))[:15]


def has_records(group: Group) -> bool:
    return (group.folder / INSTANCES_FILE).is_file()


def read_records(group: Group) -> Records:
    if not has_records(group):
        raise InputError(
            f"the group {group.name!r} has no records. Make them with: "
            f"stabench suite {group.name} --remake"
        )
    return Records(
        _read(group.folder / INSTANCES_FILE, _TEXT, INSTANCE_COLUMNS),
        _read(group.folder / BUILT_IN_FILE, _TEXT_OF_ROWS, _TEXT_OF_ROWS),
    )


def _read(path: Path, text: tuple[str, ...], needed: tuple[str, ...]) -> pd.DataFrame:
    try:
        table = read_csv(path, text)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
    for column in (column for column in needed if column not in table):
        raise InputError(f"{path}: the column {column!r} is missing")
    return table


def write_records(group: Group, records: Records) -> None:
    with writing_to(group.folder):
        write_atomically(group.folder / BUILT_IN_FILE, _as_text(records.built_in))
        write_atomically(group.folder / INSTANCES_FILE, _as_text(records.instances))


def _as_text(table: pd.DataFrame) -> str:
    """Twelve digits read back as they were, so a new record changes no other line."""
    return to_csv(table.map(lambda x: float(f"{x:.12g}") if isinstance(x, float) else x))


def check_instances(scorer: Scorer, records: Records) -> None:
    """A plugin, or a folder beside the user, can take the name of a bundled system."""
    if [scorer.digest(day) for day in records.days] != records.instances["digest"].tolist():
        raise InputError(
            f"the system {scorer.group.shared.system!r} is not the one on which the group "
            f"{scorer.group.name!r} was made. If a plugin or a folder here has that name, rename it"
        )


def best_schedule_file(group: Group, day: Day) -> Path:
    return group.folder / f"{day.name}.zip"


def write_best_schedule(group: Group, day: Day, schedule: Schedule) -> None:
    """The same schedule always gives the same bytes."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, table in schedule.tables().items():
            entry = zipfile.ZipInfo(f"{name}.csv")
            archive.writestr(entry, to_csv(table), zipfile.ZIP_DEFLATED, compresslevel=9)
    with writing_to(group.folder):
        write_atomically(best_schedule_file(group, day), content.getvalue())


def unpack_best_schedule(group: Group, day: Day, folder: Path) -> None:
    try:
        with zipfile.ZipFile(path := best_schedule_file(group, day)) as archive:
            archive.extractall(folder)
    except (OSError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: cannot be unpacked: {error}") from None


def write_tree(scorer: Scorer, day: Day, folder: Path) -> None:
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / "tree.csv", to_csv(tree_table(scorer.tree(day))))


def read_best_schedule(scorer: Scorer, day: Day) -> Schedule:
    with temporary_folder() as folder:
        write_tree(scorer, day, folder)
        unpack_best_schedule(scorer.group, day, folder)
        return read_schedule_folder(folder, scorer.system, {})[2]
