"""Pipe tables, as GitHub and Pandoc read them."""

from .grid import Grid

_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;"} | {c: "\\" + c for c in "\\`*_[]|$~#"}
)


def to_markdown(grid: Grid, caption: str, note: str) -> str:
    rule = "|" + "|".join("--:" if numeric else ":--" for numeric in grid.numeric) + "|"
    lines = [_row(grid.header), rule]
    for row, remark in zip(grid.rows, grid.remarks, strict=True):
        lines.append(_row(row))
        if remark:
            lines.append(f"| *{_escape(remark)}* |" + " |" * (len(row) - 1))
    table = "\n".join(lines)
    return "\n\n".join(filter(None, [f"**{_escape(caption)}**", table, _escape(note)])) + "\n"


def _row(cells: list[str]) -> str:
    return "| " + " | ".join(map(_escape, cells)) + " |"


def _escape(text: str) -> str:
    return " ".join(text.split()).translate(_ESCAPES)
