import pandas as pd
import pytest

from bench_core import api
from bench_core.comparison import compare
from bench_reports.formats.exporter import Exporter
from bench_reports.overview.findings import findings_tables
from helpers.findings import SAVING, on_day
from helpers.result_folders import AWKWARD, case, write_folder

CAUSE = {"kind": "method", "why": AWKWARD}
FINDINGS = [
    {"claim": "Theirs, met", "paper": "Fig. 1", "above": 0},
    {"claim": "Theirs, missed", "paper": "Fig. 2", "above": 15, "cause": CAUSE},
    {"claim": "Bound to be", "kind": "sanity", "above": 0},
    {"claim": "Ours", "no_verdict": "No number."},
]


@pytest.fixture
def folder(tmp_path):
    costs = [("a", 95, 1), ("a", 80, 2), ("b", 100, 1), ("b", 100, 2)]
    cases = [case(name, cost, **on_day(month)) for name, cost, month in costs]
    findings = [SAVING | {"experiment": "run"} | finding for finding in FINDINGS]
    return write_folder(tmp_path, cases, findings=findings, figures=[])


def test_kinds_are_listed_and_counted_apart_with_the_cause_under_its_finding(folder):
    results, exporter = api.load_results([folder]), Exporter()
    tables, (sanity, *_) = findings_tables(results, compare(results))
    tables.insert(1, sanity)  # Checks that all hold are folded away.
    assert [table.caption.removesuffix(" (study run)") for table in tables] == [
        "The papers' findings: 1 of 2 holds, 1 does not",
        "Sanity checks: 1 of 1 holds",
        "Our own claims: 1 with no verdict",
    ]
    exporter.export(tables)
    for suffix in ("md", "tex"):
        lines = exporter.files[f"tables/findings-paper.{suffix}"].decode().splitlines()
        (number,) = (i for i, line in enumerate(lines) if "Cause, in the method" in line)
        assert "Theirs, missed" in lines[number - 1] and "<b>" not in lines[number]


def test_the_report_holds_every_finding_and_every_day(folder):
    page = api.report(folder)
    text = page.read_text(encoding="utf-8")
    assert "Cause, in the method: =&lt;b&gt;a&amp;b_c" in text and "<b>a" not in text
    assert "holds on 1 of 2 days; from 5 to 20%" in text
    whole = pd.read_csv(page.parent / "tables/findings.csv")
    released = "study experiment claim paper test ours verdict value low high"
    assert len(whole) == 4 and " ".join(whole.columns[:10]) == released
    days = pd.read_csv(page.parent / "tables/findings-by-day.csv")
    assert days["value"].tolist() == pytest.approx([5, 20] * 4)
    assert (
        r"| Theirs, missed | 5\* | 20 |" in (page.parent / "tables/findings-by-day.md").read_text()
    )
