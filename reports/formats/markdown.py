"""Pipe tables, as GitHub and Pandoc read them."""

from .cells import Cells

_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;"} | {c: "\\" + c for c in "\\`*_[]|$~#"}
)


def to_markdown(cells: Cells, caption: str, note: str) -> str:
    rule = "|" + "|".join("--:" if numeric else ":--" for numeric in cells.numeric) + "|"
    lines = [_row(cells.header), rule]
    for row, remark, is_bold in zip(cells.rows, cells.remarks, cells.bold, strict=True):
        lines.append(_row(row, is_bold))
        if remark:
            lines.append(f"| *{_escape(remark)}* |" + " |" * (len(row) - 1))
    table = "\n".join(lines)
    return "\n\n".join(filter(None, [f"**{_escape(caption)}**", table, _escape(note)])) + "\n"


def _row(cells: list[str], is_bold: bool = False) -> str:
    texts = (f"**{text}**" if is_bold and text else text for text in map(_escape, cells))
    return "| " + " | ".join(texts) + " |"


def _escape(text: str) -> str:
    return " ".join(text.split()).translate(_ESCAPES)
