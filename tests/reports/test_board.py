"""How the board shows a ranking. tests/suite/test_report.py has it from real folders."""

import re
import shutil
import subprocess
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from PIL import Image

from bench_core.results import ranking, score_sheets
from bench_core.results.suite.sheets import NO_RESULTS
from bench_reports import stabench_write_report
from bench_reports.board import manual
from bench_reports.board.figure import group_figure
from bench_reports.board.tables import group_table, top_table
from bench_reports.style import print_style
from helpers.boards import incomplete, line, sheets_of, unsafe
from helpers.result_folders import AWKWARD

ROOT = Path(__file__).parents[2]
REPLAYED = {"simulator_verdict": "fails", "replayed_share": 0.04}
EVERY_KIND = [
    line("frequency=record", 1, -0.00003, 14, entered=True, new_records=2, **REPLAYED),
    line("frequency=exact", 2, 0.0),
    line("frequency=hull", 2, 0.0, 2.3),
    line("outside", 4, 0.02, np.nan, entered=True),
    line("frequency=dear", 5, 2.9, 0.02, status="optimal; time-limit"),
    unsafe(AWKWARD, entered=True),
    incomplete("frequency=crash"),
]
MANY = [line(f"frequency=f{i}", 1, 0.0, 1 + i / 9, entered=i == 49, fresh=7) for i in range(50)]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    sheets = sheets_of([*EVERY_KIND, *MANY, incomplete("frequency=alone", fresh=8)])
    return stabench_write_report(NO_RESULTS, tmp_path_factory.mktemp("board"), [], sheets).parent


def test_the_table_shows_each_kind_of_entrant():
    table = group_table(*sheets_of(EVERY_KIND))
    cells = table.shown.replace({"\N{MINUS SIGN}": "-", "\N{EN DASH}": ""}, regex=True)
    assert cells.drop(columns="Entrant").to_numpy().tolist() == [
        ["1", "-0.00003", "14", "safe", "", "", "fails (4.0% run)"],
        ["2", "0.0000", "1.0", "safe", "", "", "not run"],
        ["2", "0.0000", "2.3", "safe", "", "", "not run"],
        ["4", "0.0200", "", "safe", "", "", "not run"],
        ["5", "2.9000", "0.02", "safe (time-limit)", "", "", "not run"],
        ["", "(-0.4000)", "0.5", "unsafe: RoCoF, nadir", "25.0", "-0.12", "not run"],
        ["", "", "", "incomplete (error)", "", "", "not run"],
    ]
    assert [bool(remark) for remark in table.remarks] == [True] + [False] * 6


def test_the_top_names_only_the_ranked():
    lines = [*EVERY_KIND, unsafe("frequency=none", fresh=1)]
    usual, fresh = top_table(sheets_of(lines)).shown.to_dict("records")
    assert re.findall("([a-z]+) at", usual["First"] + usual["Next"]) == ["record", "exact", "hull"]
    assert (usual["Ranked"], fresh["Ranked"]) == ("5 of 7", "0 of 1")
    assert "none" not in fresh["First"]


def test_a_pasted_table_says_what_was_ranked(report):
    printed = re.sub(r"(?m)^%.*", "", (report / "tables/board-nadir.tex").read_text("ascii"))
    for fact in ("ieee30-gfm", "version 1", "4 forecasts of 24 h", "steady-state", "swing"):
        assert fact in printed


def test_the_entered_stand_out_and_names_stay_text(report):
    page = (report / "index.html").read_text("utf-8")
    assert "<b>" not in page and "&lt;b&gt;" in page
    rows = re.findall(r'<tr class="bold"><td class="number">(.)</td>', page)
    assert rows == ["1", "4", "\N{EN DASH}", "1"]
    for suffix, start in ("md", "| **"), ("tex", r"\textbf"):
        text = (report / f"tables/board-nadir.{suffix}").read_text("utf-8")
        assert sum(row.startswith(start) for row in text.splitlines()) == 3
        assert "<b>" not in text
    assert "'" + AWKWARD in set(pd.read_csv(report / "tables/board-nadir.csv")["entrant"])


@pytest.mark.parametrize("lines", [EVERY_KIND, MANY], ids=["every kind", "many"])
def test_the_figure_holds_every_cost_and_no_name_hides_another(lines):
    with print_style():
        (block,) = group_figure(*sheets_of(lines))
        FigureCanvasAgg(block.figure).draw()
        (axes,) = block.figure.axes
        boxes = [Text.get_window_extent(text) for text in axes.texts]
    wanted = {(x["time_multiple"], x["overpayment"]) for x in lines if x["time_multiple"] > 0}
    marks = {tuple(x.get_xydata()[0]) for x in axes.lines if x.get_marker() != "None"}
    assert marks == wanted
    assert all(axes.viewLim.contains(*mark) for mark in marks)
    assert sum(t.get_fontweight() == "bold" for t in axes.texts) == sum(x["entered"] for x in lines)
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert max(box.x1 for box in boxes) <= block.figure.bbox.x1


def test_the_board_compiles_under_ieeetran(report, tmp_path):
    if (
        not shutil.which("pdflatex")
        or subprocess.run(["kpsewhich", "IEEEtran.cls", "booktabs.sty"]).returncode
    ):
        pytest.skip("needs pdflatex, IEEEtran and booktabs")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{IEEEtran}\usepackage{booktabs,graphicx}\begin{document}Text."
        + "\n".join(path.read_text("ascii") for path in report.glob("tables/board*.tex"))
        + r"\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
    assert not re.search("Overfull|Float too large|multiply defined", run.stdout)


def test_the_manuals_board_is_that_of_the_records():
    texts = manual.texts(ROOT, score_sheets(ranking()))
    for path, text in texts.items():
        assert (ROOT / path).read_text("utf-8") == text, f"{path} is stale. Run `make board`"
    with Image.open(ROOT / manual.FIGURE) as figure:
        assert figure.info["Description"] == manual.seal(texts[manual.PAGE]), "Run `make board`"


def test_another_record_changes_the_manuals_page_and_the_readme():
    before, after = (manual.texts(ROOT, sheets_of([line("a", 1, x)])) for x in (0.0, 0.01))
    assert [path for path in before if before[path] != after[path]] == [manual.PAGE, manual.README]
