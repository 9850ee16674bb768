"""A report draws only what changed, and is the same as one drawn afresh."""

import shutil

import pytest

from bench_core.results.folder.reading import load_results
from bench_reports import Section, Text, stabench_write_report
from bench_reports.page import drawing
from helpers.result_folders import case, write_folder


def contents(folder):
    return {f.relative_to(folder): f.read_bytes() for f in folder.rglob("*") if f.is_file()}


@pytest.fixture
def redrawn(tmp_path, monkeypatch):
    """Writes the report of `tmp_path / "results"`, and says which comparisons that drew."""
    quick = [s for s in drawing.BUILT_IN if s.title in ("Cases", "Cost")]
    monkeypatch.setattr(drawing, "BUILT_IN", quick)
    monkeypatch.setattr(drawing, "_cores_to_fork_onto", lambda: 1)
    drawn, draw = [], drawing.draw_built_in
    monkeypatch.setattr(drawing, "draw_built_in", lambda r, own: drawn.extend(own) or draw(r, own))

    def write(name="report", sections=()):
        drawn.clear()
        stabench_write_report(
            load_results([tmp_path / "results"]), tmp_path / name, [*sections], []
        )
        return [comparison.name for comparison in drawn]

    write.folder = tmp_path / "results"
    write.first = [case("soc"), case("none", 900, nadirs_hz=2)]
    write_folder(write.folder, {"first": write.first, "second": [case("exact", 990)]})
    assert write() == ["first", "second"]
    return write


def test_only_a_comparison_that_changed_is_drawn_again(redrawn, tmp_path):
    before = contents(tmp_path / "report")
    assert any(path.suffix == ".png" for path in before)
    assert redrawn() == [] and contents(tmp_path / "report") == before

    shutil.rmtree(redrawn.folder)
    write_folder(redrawn.folder, {"first": redrawn.first, "second": [case("exact", 995)]})
    assert redrawn() == ["second"]
    redrawn("fresh")
    assert contents(tmp_path / "report") == contents(tmp_path / "fresh") != before

    audit = redrawn.folder / "cases" / redrawn.first[0]["row"]["case"] / "audit.csv"
    audit.write_text(audit.read_text().replace("0.79", "0.78"))
    assert redrawn() == ["first"]


def test_damage_to_the_report_is_mended_and_a_plugins_section_always_runs(redrawn, tmp_path):
    report = tmp_path / "report"
    before, index = contents(report), report / "report-parts.json"
    next(report.glob("tables/second-*.tex")).write_text("edited")
    assert redrawn() == ["second"] and contents(report) == before
    for damaged in ("[1]", '{"first": ["", [{"blocks": [{"links": {"a": "../x"}}]}]]}', "{"):
        index.write_text(damaged)
        assert redrawn() == ["first", "second"] and contents(report) == before
    assert redrawn(sections=[Section("Mine", lambda *_: [Text("a new thought")])]) == []
    assert "a new thought" in (report / "index.html").read_text(encoding="utf-8")


def test_several_processes_draw_the_same_report(redrawn, tmp_path, monkeypatch):
    monkeypatch.setattr(drawing, "_cores_to_fork_onto", lambda: 2)
    redrawn("forked")
    assert contents(tmp_path / "forked") == contents(tmp_path / "report")
