"""The papers' findings beside ours."""

from collections.abc import Iterator

from bench_core.results import Comparison, Results, allowance_note, judge

from .blocks import Table

_NOTE = (
    "A saving is a share of the side that the claim takes to be higher. Brackets hold what the "
    "solver's bounds allow, and a finding is not separated where they straddle its test. "
    "Violation rates and times are those of the schedules found."
)
_STORED_ENERGY = "Costs allow for energy left in batteries, and brackets for its range of prices."
_SHOWN = ["claim", "paper", "ours", "test", "verdict"]


def findings_tables(results: Results, comparisons: list[Comparison]) -> Iterator[Table]:
    findings = judge(results, comparisons)
    for study, own in findings.groupby("study", sort=False):
        shown = own[_SHOWN].rename(columns=str.capitalize)
        several = findings["study"].nunique() > 1
        name = f"findings {study}" if several else "findings"
        allows = any(allowance_note(c.table) for c in comparisons if c.study == study)
        note = f"{_NOTE} {_STORED_ENERGY}" if allows else _NOTE
        yield Table(name, f"Findings of the study {study}", own, shown, note)
