"""Turns blocks into the bytes of their files, and into what the page shows of them."""

import re
from base64 import b64encode
from collections.abc import Iterable
from io import BytesIO
from typing import Any

from bench_core.results import to_csv

from .blocks import Block, Figure, Table, Text
from .grid import Grid
from .latex import to_latex
from .markdown import to_markdown

_PNG_DPI = 300
_SCREEN_PX_PER_IN = 140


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

    def export(
        self, blocks: Iterable[Block], prefix: str = "", context: str = ""
    ) -> list[dict[str, Any]]:
        """Keep the files of all the blocks or of none. `context` goes under exported tables."""
        files: dict[str, bytes] = {}
        views: list[dict[str, Any]] = []
        for block in blocks:
            if isinstance(block, Text):
                views.append({"kind": "text", "text": block.text})
                continue
            if not isinstance(block, Table | Figure):
                raise TypeError(f"expected a Text, Table or Figure, not {type(block).__name__}")
            stem = self.unique_stem(f"{prefix} {block.name}")
            if isinstance(block, Table):
                view, contents = _table(block, stem, context)
            else:
                view, contents = _figure(block)
            contents["csv"] = to_csv(block.data).encode()
            links = {suffix: f"{view['kind']}s/{stem}.{suffix}" for suffix in contents}
            files |= {links[suffix]: content for suffix, content in contents.items()}
            views.append(view | {"caption": block.caption, "links": links})
        self.files |= files
        return views


def _table(table: Table, stem: str, context: str) -> tuple[dict[str, Any], dict[str, bytes]]:
    grid = Grid.of(table.data if table.shown is None else table.shown, table.remarks)
    note = f"{context}. {table.note}".strip() if context else table.note
    contents = {
        "tex": to_latex(grid, table.caption, note, label=f"tab:{stem}").encode(),
        "md": to_markdown(grid, table.caption, note).encode(),
    }
    return {"kind": "table", "grid": grid, "note": table.note}, contents


def _figure(block: Figure) -> tuple[dict[str, Any], dict[str, bytes]]:
    figure, png, pdf = block.figure, BytesIO(), BytesIO()
    # Laying out once here spares each `savefig` a trial drawing.
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(png, format="png", dpi=_PNG_DPI)
    figure.savefig(pdf, format="pdf", dpi=_PNG_DPI, metadata={"CreationDate": None})
    view = {
        "kind": "figure",
        "png_base64": b64encode(png.getvalue()).decode(),
        "width_px": round(figure.get_figwidth() * _SCREEN_PX_PER_IN),
    }
    return view, {"pdf": pdf.getvalue(), "png": png.getvalue()}
