"""What pytest and pytest-benchmark record of a benchmark."""

from typing import Any

import pytest

VERDICT = "stabench_verdict"
"""Among a test's properties, the suite's verdict on its schedule."""


def status_of(report: pytest.TestReport) -> tuple[str, str, str] | None:
    """The category, letter and word of an entrant that is not safe, in place of `xfailed`."""
    if report.when != "call" or not hasattr(report, "wasxfail"):
        return None
    verdict = str(dict(report.user_properties).get(VERDICT, ""))
    return (verdict, verdict[0].upper(), verdict.upper()) if verdict else None


def timed_in(config: Any) -> list[Any]:
    """The records from which pytest-benchmark makes its tables and files."""
    records: list[Any] = config._benchmarksession.benchmarks
    return records
