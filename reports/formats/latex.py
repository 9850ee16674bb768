"""Booktabs floats that pdflatex compiles under IEEEtran, whatever text they hold."""

import textwrap
import unicodedata

from ..wording import MINUS, MISSING
from .cells import Cells
from .latex_fit import PADDING_PT, Layout, fit

_LINES_PER_FLOAT = 44
_PREAMBLE = r"% Needs \usepackage{booktabs,graphicx}."

_ESCAPES = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    # After a line break, these two would be read as its options.
    "[": "{[}",
    "*": "{*}",
    MINUS: "$-$",
    MISSING: "--",
    "∞": r"$\infty$",
    "≤": r"$\leq$",
    "≈": r"$\approx$",
    "≥": r"$\geq$",
    "£": r"\pounds{}",
    "€": r"\texteuro{}",
    "°": r"\textdegree{}",
    "†": r"\dag{}",
    "…": r"\dots{}",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi mathit{o} pi rho "
    "varsigma sigma tau upsilon phi chi psi omega"
)
_ESCAPES |= {chr(0x3B1 + i): f"$\\{name}$" for i, name in enumerate(_GREEK.split())}


def to_latex(table: Cells, caption: str, note: str, label: str, comment: str = "") -> str:
    """A table that is too long or too wide becomes several floats.

    `longtable` does not work in two columns, and to shrink a table would make it unreadable.
    """
    floats = [(layout, part) for layout in fit(table) for part in _split(_body(layout, table.bold))]
    lines = [_PREAMBLE]
    if comment != note:
        # Escaped as the rest is, so that an author can move it into the note.
        wrapped = textwrap.wrap(escape(comment), 98, break_long_words=False, break_on_hyphens=False)
        lines += [f"% {line}" for line in wrapped]
    for number, (layout, part) in enumerate(floats):
        kind = "table*" if layout.spans_page else "table"
        title = escape(caption) + (" (continued)" if number else "")
        lines += [
            rf"\begin{{{kind}}}[!t]",
            rf"\caption{{{title}}}",
            rf"\label{{{label}{f':{number + 1}' if number else ''}}}",
            rf"\centering\footnotesize\setlength{{\tabcolsep}}{{{PADDING_PT}pt}}",
            # For a journal whose columns are narrower than those that the table was fitted to.
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{@{{}}{''.join(layout.aligns)}@{{}}}}",
            r"\toprule",
            _row(layout.header, layout.aligns, "b"),
            r"\midrule",
            *part,
            r"\bottomrule",
            r"\end{tabular}}",
            *[rf"\par\smallskip{{\scriptsize {escape(note)}\par}}"] * bool(note),
            rf"\end{{{kind}}}",
        ]
    return "\n".join(lines) + "\n"


def _body(layout: Layout, bold: list[bool]) -> list[tuple[str, int]]:
    """Each row, with its height in lines."""
    body = []
    for row, under, is_bold in zip(layout.rows, layout.remarks, bold, strict=True):
        spans = [rf"\multicolumn{{{len(row)}}}{{l}}{{\itshape {escape(x)}}} \\" for x in under]
        text = "\n".join([_row(row, layout.aligns, "t", is_bold), *spans])
        body.append((text, max(map(len, row)) + len(under)))
    return body


def escape(text: str) -> str:
    """ASCII only. A character that the standard fonts lack is spelt as its code point."""
    escaped = "".join(map(_character, " ".join(text.split())))
    return escaped if "--" not in text else escaped.replace("--", "-{}-")


def _character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if character.isascii() and character.isprintable():
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}]"


def _split(rows: list[tuple[str, int]]) -> list[list[str]]:
    """Split the rows, each of which comes with its height in lines, over floats that fit."""
    parts: list[list[str]] = [[]]
    used = 0
    for row, height in rows:
        if used and used + height > _LINES_PER_FLOAT:
            parts.append([])
            used = 0
        parts[-1].append(row)
        used += height
    return parts


def _row(cells: list[list[str]], aligns: list[str], anchor: str, is_bold: bool = False) -> str:
    texts = []
    for lines, align in zip(cells, aligns, strict=True):
        text = r"\\".join(map(escape, lines))
        if len(lines) > 1:
            text = rf"\begin{{tabular}}[{anchor}]{{@{{}}{align}@{{}}}}{text}\end{{tabular}}"
        texts.append(rf"\textbf{{\boldmath {text}}}" if is_bold and text else text)
    return " & ".join(texts) + r" \\"
