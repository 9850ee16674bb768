"""Replaces an earlier report. A list of the files it wrote tells them from the user's own."""

import re
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from bench_core.results import InputError, staged, write_atomically, writing_to

_LIST = "report-files.txt"
INDEX = "report-parts.json"
_OUR_PATH = re.compile(
    r"index\.html|references\.bib|report-parts\.json|(figures|tables)/[a-z0-9-]+\.[a-z]+"
)


def is_our_path(name: str) -> bool:
    return bool(_OUR_PATH.fullmatch(name))


def replace_report(folder: Path, files: dict[str, bytes]) -> None:
    """All is on the disk before any of it is moved into place, so a full disk costs nothing."""
    with writing_to(folder), ExitStack() as stack:
        earlier = _read_list(folder)
        for name in sorted(files.keys() - earlier):
            if (folder / name).exists():
                raise InputError(
                    f"{folder / name} is in the way of the report, and {_LIST} does not list it "
                    "as part of an earlier one. Move it, or write the report elsewhere."
                )
        folder.mkdir(parents=True, exist_ok=True)
        ready = {}
        for name, content in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            ready[name] = stack.enter_context(staged(folder / name, content, is_durable=False))
        # Listed before they are moved, so that an interrupted report can be replaced too.
        _write_list(folder, earlier | files.keys())
        for name, partial in ready.items():
            partial.replace(folder / name)
        for name in earlier - files.keys():
            (folder / name).unlink(missing_ok=True)
        _write_list(folder, files)


def _read_list(folder: Path) -> set[str]:
    if not (folder / _LIST).is_file():
        return set()
    lines = (folder / _LIST).read_text(encoding="utf-8-sig", errors="replace").splitlines()
    return set(filter(is_our_path, lines))


def _write_list(folder: Path, names: Iterable[str]) -> None:
    lines = ["# The next report in this folder replaces these files.", *sorted(names), ""]
    write_atomically(folder / _LIST, "\n".join(lines))
