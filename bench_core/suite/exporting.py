"""A group's instances as files, for a program other than stabench."""

from pathlib import Path

from ..formats.export import write_system_folder
from ..results.suite.records import check_instances, read_records, unpack_best_schedule, write_tree
from ..results.suite.scoring import Scorer


def export_group(scorer: Scorer, folder: Path) -> None:
    group, records = scorer.group, read_records(scorer.group)
    check_instances(scorer, records)
    write_system_folder(scorer.system, folder / group.name / "system")
    for day in records.days:
        own = folder / group.name / day.name
        write_tree(scorer, day, own)
        write_tree(scorer, day, own / "best")
        unpack_best_schedule(group, day, own / "best")
