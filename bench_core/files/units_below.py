"""Units that stand under the header or after each number, moved to the header to be read there."""

import re

from .headers import Headers
from .sheet import Row

_NO_UNIT = ("", "-")
_WITH_UNIT = re.compile(r"(.*\d) *([A-Za-z][A-Za-z/]*)")


def move_units_up(header: list[str], body: list[Row], headers: Headers) -> None:
    """Change both in place. Whatever is not surely a unit stays, to be refused as a number."""

    def suits(position: int, unit: str) -> bool:
        read = headers.read(f"{header[position]} ({unit})")
        return read.divisor is not None and headers.score([read.key]) > 0

    first = [cell.strip("()[]") for cell in body[0][1][: len(header)]] if len(body) > 1 else []
    units = {position: cell for position, cell in enumerate(first) if cell not in _NO_UNIT}
    is_of_units = first[:1] == ["-"] or any(suits(*one) for one in units.items())
    if is_of_units and not any(cell[0].isdigit() for cell in units.values()):
        del body[0]
        for position, unit in units.items():
            header[position] += f" ({unit})"
    for position in range(len(header)):
        filled = (cells for _, cells in body if position < len(cells) and cells[position])
        found = []
        for cells in filled:
            if not (match := _WITH_UNIT.fullmatch(cells[position])):
                break
            found.append((cells, match))
        else:
            if len(written := {m[2] for _, m in found}) == 1 and suits(position, *written):
                header[position] += f" ({written.pop()})"
                for cells, match in found:
                    cells[position] = match[1]
