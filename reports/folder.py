"""Replaces an earlier report. A list of the files it wrote tells them from the user's own."""

import re
from collections.abc import Iterable
from pathlib import Path

from bench_core.results import InputError

_LIST = "report-files.txt"
INDEX = "report-parts.json"
_OUR_PATH = re.compile(
    r"index\.html|references\.bib|report-parts\.json|(figures|tables)/[a-z0-9-]+\.[a-z]+"
)


def is_our_path(name: str) -> bool:
    return bool(_OUR_PATH.fullmatch(name))


def replace_report(folder: Path, files: dict[str, bytes]) -> None:
    try:
        earlier = _read_list(folder)
        for name in sorted(files.keys() - earlier):
            if (folder / name).exists():
                raise InputError(
                    f"{folder / name} is in the way of the report, and {_LIST} does not list it "
                    "as part of an earlier one. Move it, or write the report elsewhere."
                )
        folder.mkdir(parents=True, exist_ok=True)
        # Listed before they are written, so that an interrupted report can be replaced too.
        _write_list(folder, earlier | files.keys())
        for name in earlier:
            (folder / name).unlink(missing_ok=True)
        for name, content in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(content)
        _write_list(folder, files)
    except OSError as error:
        raise InputError(f"cannot write the report: {error.filename}: {error.strerror}") from None


def _read_list(folder: Path) -> set[str]:
    if not (folder / _LIST).is_file():
        return set()
    lines = (folder / _LIST).read_text(encoding="utf-8-sig", errors="replace").splitlines()
    return set(filter(is_our_path, lines))


def _write_list(folder: Path, names: Iterable[str]) -> None:
    lines = ["# The next report in this folder replaces these files.", *sorted(names), ""]
    (folder / _LIST).write_text("\n".join(lines), encoding="utf-8")
