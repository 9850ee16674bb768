"""Folding a table's text until it fits an IEEEtran column or page in 8 pt Times, unshrunk."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from .cells import Cells

PADDING_PT = 4
_COLUMN_PT, _PAGE_PT = 252.0, 516.0
# For a cell and for a heading, from the roomiest to the tightest.
_FOLDS_PT = ((190, 52), (150, 46), (115, 40), (90, 36), (70, 32))
_LONGEST_WORD_PT = 110.0
_MOST_KEY_COLUMNS = 2
# Upper bounds on the widths of characters at 8 pt.
_WIDTHS_PT = {
    **dict.fromkeys(" .,", 2.0),
    **dict.fromkeys(":;ijlt/!'()[]-frI", 2.7),
    **dict.fromkeys("0123456789abcdeghknopqsuvxyz_$£*?J\N{EN DASH}", 4.0),
    **dict.fromkeys("mMW%&@∞…", 8.6),
}
_OTHER_PT, _SPELT_OUT_PT = 6.7, 42.0
_LAST_TRANSLATED = 0x3FF

Cell = list[str]


@dataclass(frozen=True)
class Layout:
    header: list[Cell]
    rows: list[list[Cell]]
    remarks: list[Cell]
    aligns: list[str]
    spans_page: bool


def fit(table: Cells) -> list[Layout]:
    """One layout; or, where no folding will do, several that each repeat the first columns."""
    every = list(range(len(table.header)))
    tries = [(_COLUMN_PT, folds) for folds in _FOLDS_PT[:2]] + [(_PAGE_PT, f) for f in _FOLDS_PT]
    for room_pt, folds in tries:
        if sum(_widths_pt(table, folds)) <= room_pt:
            return [_layout(table, every, folds, spans_page=room_pt == _PAGE_PT)]
    widths = _widths_pt(table, _FOLDS_PT[-1])
    keys = every[: max(1, min([*table.numeric, True].index(True), _MOST_KEY_COLUMNS))]
    parts = [list(keys)]
    for column in every[len(keys) :]:
        if sum(widths[c] for c in (*parts[-1], column)) > _PAGE_PT:
            parts.append(list(keys))
        parts[-1].append(column)
    return [_layout(table, part, _FOLDS_PT[-1], spans_page=True) for part in parts]


def _widths_pt(table: Cells, folds: tuple[int, int]) -> list[float]:
    widths = []
    for column, title in enumerate(table.header):
        cells = (_folded(text, folds[0]) for text in {row[column] for row in table.rows})
        lines = chain(_folded(title, folds[1]), *cells)
        widths.append(max(map(_width_pt, lines)) + 2 * PADDING_PT)
    return widths


def _layout(
    table: Cells, columns: list[int], folds: tuple[int, int], *, spans_page: bool
) -> Layout:
    widths = _widths_pt(table, folds)
    across_pt = sum(widths[column] for column in columns) - 4 * PADDING_PT
    return Layout(
        [_folded(table.header[column], folds[1]) for column in columns],
        [[_folded(row[column], folds[0]) for column in columns] for row in table.rows],
        [_folded(text, max(across_pt, _LONGEST_WORD_PT)) if text else [] for text in table.remarks],
        ["r" if table.numeric[column] else "l" for column in columns],
        spans_page,
    )


def _folded(text: str, most_pt: float) -> Cell:
    lines = [""]
    for word in text.split():
        for place, piece in enumerate(_pieces(word)):
            joined = f"{lines[-1]}{' ' * (not place)}{piece}".lstrip()
            if lines[-1] and _width_pt(joined) > most_pt:
                lines.append(piece)
            else:
                lines[-1] = joined
    return lines


def _pieces(word: str) -> Iterator[str]:
    """A very long word may break: after a sign if it has one, or else anywhere."""
    parts = re.split(r"(?<=[:=_/])", word) if _width_pt(word) > _LONGEST_WORD_PT else [word]
    for part in parts:
        yield from part if _width_pt(part) > _LONGEST_WORD_PT else [part]


def _width_pt(text: str) -> float:
    return sum(
        _WIDTHS_PT.get(c)
        or (
            _OTHER_PT if ord(c) <= _LAST_TRANSLATED or c in "\N{MINUS SIGN}≈≤≥†€" else _SPELT_OUT_PT
        )
        for c in text
    )
