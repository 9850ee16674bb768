"""The copies of cases' figures in the report's CSV tables."""

from collections.abc import Iterator
from pathlib import Path

from ..base.columns import COST_PREFIX, MARGIN_SUFFIX, RATE_SUFFIX
from ..base.errors import InputError
from ..files.csv_text import read_csv
from ..results.folder.differences import RESULTS_FILE, Difference, compared, is_empty
from ..results.folder.inside import check_size
from ..results.folder.reading import Results
from .stored_case import Finding, NotChecked

_FIGURES = ("cost", "cost_per_hour", "bound", "gap")
_SUMMING_ERROR = 1e-9
_OF_CASES = ("-comparison.csv", "-summary.csv")


def exported_tables(results: Results, folder: Path) -> Iterator[Finding]:
    """A row that sums up several cases has no `case`, and one may be of another folder's case."""
    if not folder.is_dir():
        return
    yield NotChecked("the rest of report/, which `stabench report` draws again", of_cases=False)
    rows = {row["case"]: row for row in results.table.rename(columns=str).to_dict("records")}
    for path in sorted(path for end in _OF_CASES for path in folder.glob(f"*{end}")):
        check_size(path)
        file = f"report/tables/{path.name}"
        try:
            table = read_csv(path, ["case"])
        except (InputError, ValueError) as error:
            yield Difference("", "", file, f"is not as stabench wrote it: {error}")
            continue
        columns = [column for column in map(str, table.columns) if _is_figure(column)]
        for copy in table.rename(columns=str).to_dict("records"):
            if (case := copy.get("case")) in rows:
                # Standings leave out a figure that does not count for them.
                filled = [c for c in columns if c in rows[case] and not is_empty(copy[c])]
                source = f"{RESULTS_FILE} has"
                yield from compared(case, file, copy, source, rows[case], filled, _SUMMING_ERROR)  # type: ignore[arg-type]


def _is_figure(column: str) -> bool:
    ends = (RATE_SUFFIX, MARGIN_SUFFIX)
    return column in _FIGURES or column.endswith(ends) or column.startswith(COST_PREFIX)
