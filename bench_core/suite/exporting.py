"""A group's instances as files, for a program other than stabench."""

import shutil
from pathlib import Path

from ..files.atomic import writing_to
from ..formats.export import write_system_folder
from ..results.suite.entries import SYSTEM_FOLDER
from ..results.suite.records import check_instances, read_records, unpack_best_schedule, write_tree
from ..results.suite.scoring import Scorer
from ..study.group import GROUP_FILE


def export_group(scorer: Scorer, folder: Path) -> None:
    group, records = scorer.group, read_records(scorer.group)
    check_instances(scorer, records)
    write_system_folder(scorer.system, folder / group.name / SYSTEM_FOLDER)
    with writing_to(folder):
        shutil.copyfile(group.folder / GROUP_FILE, folder / group.name / GROUP_FILE)
    for day in records.days:
        own = folder / group.name / day.name
        write_tree(scorer, day, own)
        write_tree(scorer, day, own / "best")
        unpack_best_schedule(group, day, own / "best")
