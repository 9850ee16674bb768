"""Numbers with a decimal point or comma, and with or without thousands separators."""

import math
import re
from collections.abc import Iterable
from functools import cached_property

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<group>[.,' \u00a0\u202f\u2019])\d{3}((?P=group)\d{3})*"
    r"((?!(?P=group))(?P<decimal>[.,])\d*)?",
    re.ASCII,
)
_ACCOUNTING = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-", re.ASCII)
"""A negative number, as a spreadsheet's accounting formats write it."""
_FULL_WIDTH = 0xFEE0
_AS_ASCII = {ord(c) + _FULL_WIDTH: c for c in "0123456789.,+-"} | {0x2212: "-"}
_OTHER_MARK = {".": ",", ",": "."}


class StoredNumber(str):
    """The text of a cell that a workbook holds as a number, so that its spelling is certain."""


class StoredPercentage(StoredNumber):
    """A number that the workbook shows as a percentage, so it holds 0.75 for 75%."""


class NumberStyle:
    """Reads the numbers of one file. Its other cells settle what `1,234` means, or nothing does."""

    def __init__(self, columns: Iterable[Iterable[str]], *, point_is_usual: bool) -> None:
        self._columns = columns
        self._point_is_usual = point_is_usual

    def parse(self, cell: str) -> float:
        """Raise ValueError, with the cause, unless `cell` is one finite number."""
        text = cell.translate(_AS_ASCII)
        if negative := _ACCOUNTING.fullmatch(text):
            text = f"-{negative[1] or negative[2]}"
        if isinstance(cell, StoredNumber):
            digits = text
        elif ambiguous := _AMBIGUOUS.fullmatch(text):
            digits = self._settle(text, ambiguous[1])
        elif _PLAIN.fullmatch(text):
            digits = text.replace(",", ".")
        elif grouped := _GROUPED.fullmatch(text):
            digits = text.replace(grouped["group"], "").replace(",", ".")
        elif text.endswith("%"):
            raise ValueError(f"should be an amount, not a percentage such as {cell[:80]!r}")
        elif not text:
            raise ValueError("a value is required")
        else:
            digits = "nan"
        if not math.isfinite(value := float(digits)):
            raise ValueError(f"should be a finite number, not {cell[:80]!r}")
        return value

    def share(self, cell: str, divisor: float = 1.0) -> float:
        """A number that may be a percentage. `divisor` is for a cell that is not marked as one."""
        if cell.endswith("%") and (figure := cell[:-1].rstrip()):
            return self.parse(figure) / 100
        return self.parse(cell) / (1.0 if isinstance(cell, StoredPercentage) else divisor)

    def _settle(self, text: str, mark: str) -> str:
        decimal_marks, group_marks = self._evidence
        if decimal_marks == {mark} or (not decimal_marks and mark == "." and self._point_is_usual):
            return text.replace(mark, ".")
        whole = text.replace(mark, "")
        if mark in group_marks and mark not in decimal_marks:
            return whole
        decimal = text.removesuffix(f"{mark}000") if text.endswith("000") else f"{text}0"
        decimal = decimal.replace(mark, ".")
        raise ValueError(
            f"{text!r} is ambiguous, as {mark!r} may mark decimals or thousands; "
            f"write {whole} for thousands, or {decimal} for decimals"
        )

    @cached_property
    def _evidence(self) -> tuple[set[str], set[str]]:
        """The marks that some cell can only be using for decimals, and for thousands."""
        decimal_marks: set[str] = set()
        group_marks: set[str] = set()
        for column in self._columns:
            for written in set(column):
                cell = written.removesuffix("%").rstrip()
                if isinstance(written, StoredNumber) or _AMBIGUOUS.fullmatch(cell):
                    continue
                if _PLAIN.fullmatch(cell):
                    decimal_marks.update(mark for mark in ".," if mark in cell)
                elif grouped := _GROUPED.fullmatch(cell):
                    group_marks.add(grouped["group"])
                    decimal_marks.update(
                        grouped["decimal"] or _OTHER_MARK.get(grouped["group"], "")
                    )
        return decimal_marks, group_marks
