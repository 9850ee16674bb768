"""Turns blocks into the bytes of their files, and into what the page shows of them."""

import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from bench_core.results import to_csv

from ..blocks import Table, Text
from .cells import Cells
from .latex import to_latex
from .markdown import to_markdown


@dataclass(frozen=True)
class Picture:
    """A figure that is laid out and saved."""

    name: str
    caption: str
    width_px: int
    contents: dict[str, bytes]


Drawn = Text | Table | Picture


class Context(NamedTuple):
    """What a table's files say before its own note, since they are read without the page."""

    whole: str = ""
    brief: str = ""
    """The part that is printed under a LaTeX table."""


_NO_CONTEXT = Context()


class Exporter:
    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        """By path within the report folder."""
        self._stems: set[str] = set()

    def unique_stem(self, name: str) -> str:
        """A file name, without suffix, that is safe in every file system, URL and LaTeX label."""
        stem = base = re.sub(r"[^a-z0-9]+", "-", name.lower())[:80].strip("-") or "unnamed"
        count = 1
        while stem in self._stems:
            count += 1
            stem = f"{base}-{count}"
        self._stems.add(stem)
        return stem

    def adopt(self, files: dict[str, bytes]) -> bool:
        """Keep files that already have their names, unless one of those is taken."""
        stems = {PurePosixPath(path).stem for path in files}
        if stems & self._stems:
            return False
        self._stems |= stems
        self.files |= files
        return True

    def export(
        self, blocks: Iterable[Drawn], prefix: str = "", context: Context = _NO_CONTEXT
    ) -> list[dict[str, Any]]:
        """Keep the files of all the blocks or of none."""
        files: dict[str, bytes] = {}
        views: list[dict[str, Any]] = []
        for block in blocks:
            if isinstance(block, Text):
                views.append({"kind": "text", "text": block.text})
                continue
            stem = self.unique_stem(f"{prefix} {block.name}")
            if isinstance(block, Table):
                view, contents = _table(block, stem, context)
            else:
                view, contents = {"kind": "figure", "width_px": block.width_px}, block.contents
            links = {suffix: f"{view['kind']}s/{stem}.{suffix}" for suffix in contents}
            files |= {links[suffix]: content for suffix, content in contents.items()}
            views.append(view | {"caption": block.caption, "links": links})
        self.files |= files
        return views


def _table(table: Table, stem: str, context: Context) -> tuple[dict[str, Any], dict[str, bytes]]:
    cells = Cells.of_table(table)
    note = f"{context.whole} {table.note}".strip()
    footnote = f"{context.brief} {table.note if table.footnote is None else table.footnote}".strip()
    contents = {
        "tex": to_latex(cells, table.caption, footnote, f"tab:{stem}", comment=note).encode(),
        "md": to_markdown(cells, table.caption, note).encode(),
        "csv": to_csv(table.data).encode(),
    }
    return {
        "kind": "table",
        "cells": asdict(cells),
        "note": table.note,
        "is_detail": table.is_detail,
    }, contents
