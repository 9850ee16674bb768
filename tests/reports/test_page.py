import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser

import matplotlib
import numpy as np
import pandas as pd
import pytest

from bench_core.base.errors import InputError
from bench_core.files.csv_text import read_csv
from bench_reports import Section, Table, Text, stabench_write_report
from bench_reports.formats.cells import Cells
from bench_reports.formats.latex import to_latex
from helpers.result_folders import AWKWARD, case, failed, results_of


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.addresses, self.texts = set(), [], []
        self.feed((folder / "index.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.addresses += [value for key, value in attrs if key in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data.strip())


def report(folder, cases, sections=(), **options):
    results = results_of(folder, cases, **options)
    return stabench_write_report(results, folder / "report", list(sections), []).parent


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """Every kind of case and of name, drawn under a user's matplotlib settings."""
    cases = [
        case(AWKWARD, system=AWKWARD),
        case("_hidden 中", 600, system=AWKWARD, nadirs_hz=[30, np.inf, 2, 3, 4]),
        case("*late", 1200, system=AWKWARD, status="time-limit", bound=np.nan),
        failed("[crash]", system=AWKWARD, message=f'{AWKWARD}\n"second" line -- ' * 20),
    ]
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight"}):
        folder = report(tmp_path_factory.mktemp("awkward"), {AWKWARD: cases}, study=AWKWARD)
        assert matplotlib.rcParams["text.usetex"]
    return folder


def test_importing_the_plugin_loads_nothing_heavy():
    code = "import sys, bench_reports.style; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "bench_reports" in loaded.split()
    assert not {"pandas", "matplotlib", "jinja2", "seaborn"} & set(loaded.split())


def test_the_page_is_self_contained_and_its_links_lead_somewhere(awkward):
    page = Page(awkward)
    links = [a for a in page.addresses if not a.startswith(("data:", "#"))]
    written = [p for p in awkward.rglob("*.*") if p.suffix not in (".html", ".txt", ".json")]
    assert {awkward / link for link in links} == set(written)
    assert sum(a.startswith("data:image/png") for a in page.addresses) == 4
    assert "script" not in page.tags


def test_names_stay_text_in_html_and_csv(awkward):
    page = Page(awkward)
    assert "b" not in page.tags
    assert AWKWARD in page.texts
    for path in [*awkward.glob("figures/*.csv"), *awkward.glob("tables/*-comparison.csv")]:
        assert pd.read_csv(path)["label"][0] == "'" + AWKWARD
        assert read_csv(path, ["label"])["label"][0] == AWKWARD


def test_figures_have_ieee_widths_and_embedded_truetype_fonts(awkward):
    contents = [path.read_bytes() for path in awkward.glob("figures/*.pdf")]
    assert len(contents) == 4
    for pdf in contents:
        width_pt = float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1])
        assert round(width_pt / 72, 2) in (3.5, 7.16)
        assert b"/FontFile2" in pdf
        assert b"/Type3" not in pdf
        assert b"/Subtype /Image" not in pdf


def test_each_reference_is_written_once(awkward):
    keys = re.findall(r"@misc\{([\w-]+),", (awkward / "references.bib").read_text())
    assert sorted(keys) == ["data", "frequency-source", "gfm-source"]


def test_the_tables_compile_under_ieeetran(awkward, tmp_path):
    if (
        not shutil.which("pdflatex")
        or subprocess.run(["kpsewhich", "IEEEtran.cls", "booktabs.sty"]).returncode
    ):
        pytest.skip("needs pdflatex, IEEEtran and booktabs")
    long = [failed(f"f{i}", message="why " * 30) for i in range(60)]
    tables = [*awkward.glob("tables/*.tex"), *report(tmp_path, long).glob("tables/run-*.tex")]
    wide = pd.DataFrame([[f"Wide_Name:{'x' * 70}", "MW " * 40, *range(10**6, 10**6 + 30)]] * 3)
    (tmp_path / "wide.tex").write_text(to_latex(Cells.of(wide), "Wide", "", "tab:wide"))
    tables.append(tmp_path / "wide.tex")
    # Unshrunk, a table that is too wide would be overfull.
    unshrunk = r"\renewcommand{\resizebox}[3]{\hbox to\linewidth{\hfil#3\hfil}}"
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{IEEEtran}\usepackage{booktabs,graphicx}\begin{document}Text."
        + unshrunk
        + "\n".join(path.read_text(encoding="ascii") for path in tables)
        + r"\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
    assert not re.search("Overfull|Float too large|multiply defined", run.stdout)


def test_only_failed_cases_give_their_reasons_and_no_figure(tmp_path):
    folder = report(tmp_path, [failed("a"), failed("b", "infeasible", "too little inertia")])
    page = Page(folder)
    assert {"ended in an error.", "is infeasible.", "too little inertia"} <= set(page.texts)
    assert "img" not in page.tags


def test_one_case_is_not_ranked_against_itself(tmp_path):
    texts = Page(report(tmp_path, [case()])).texts
    assert {"The schedule costs £1,000.", "safe"} <= set(texts)
    assert not {"baseline", "Above baseline (%)"} & set(texts)


def test_a_failing_section_is_named_and_leaves_no_file(tmp_path):
    def broken(results, comparison):
        comparison.table["status"] = "spoilt"
        yield Table("half", "Half done", comparison.table)
        raise ValueError("<no luck>")

    def statuses(results, comparison):
        return [Text("Counted."), Table("status", "Status", comparison.table[["status"]])]

    sections = [Section("Broken", broken), Section("Odd", lambda *_: [3]), Section("Ok", statuses)]
    folder = report(tmp_path, [failed("a")], sections)
    texts = Page(folder).texts
    assert {"Broken", "This section failed with ValueError: <no luck>", "Counted."} <= set(texts)
    assert any("expected a Text, Table or Figure, not int" in text for text in texts)
    assert (folder / "tables/run-status.csv").read_text() == "status\nerror\n"
    assert not list(folder.rglob("*half*"))


def test_rewriting_drops_stale_files_and_keeps_the_users(tmp_path):
    folder = report(tmp_path / "old", {"old": [failed("a")]})
    assert list(folder.glob("tables/old-*"))
    mine = [folder / "notes.txt", folder / "tables/old-mine.tex", tmp_path / "old/results.csv"]
    for path in mine:
        path.write_text("mine")
    with (folder / "report-files.txt").open("a") as listed:
        listed.write("../results.csv\n")
    stabench_write_report(results_of(tmp_path / "new", {"new": [failed("a")]}), folder, [], [])
    assert list(folder.glob("tables/old-*")) == [mine[1]]
    assert [path.read_text() for path in mine] == ["mine"] * 3


def test_a_users_file_is_not_overwritten(tmp_path):
    (tmp_path / "report").mkdir()
    (tmp_path / "report/references.bib").write_text("mine")
    with pytest.raises(InputError, match=r"references\.bib is in the way"):
        report(tmp_path, [failed("a")])
    assert [path.read_text() for path in (tmp_path / "report").iterdir()] == ["mine"]


def test_experiments_with_like_names_keep_their_own_files(tmp_path):
    folder = report(tmp_path, {"a b": [failed("x")], "A/B": [failed("y")]})
    assert len(list(folder.glob("tables/a-b*.tex"))) == 2


def test_a_latex_table_prints_what_its_reader_needs_and_keeps_the_rest_as_a_comment(tmp_path):
    replay = {"simulated_nadir_violation_rate": 0, "simulated_nadir_assessed_share": 0.25}
    # So many columns also make pandas warn, unless they are joined.
    replay |= {f"figure_{n}": float(n) for n in range(120)}
    cases = [
        case(name, cost, mine_violation_rate=0, **replay) for name, cost in (("a", 9), ("b", 8))
    ]
    results = results_of(tmp_path, cases, stand_in={"nadir": "mine"}, figures=[])
    own = Section(
        "Own", lambda *_: [Table("own", "Own", pd.DataFrame({"n": [1]}), note="My note.")]
    )
    tables = stabench_write_report(results, tmp_path, [own], []).parent / "tables"
    for name in ("summary", "comparison", "violations"):
        comment, _, table = (tables / f"run-{name}.tex").read_text().partition(r"\begin")
        footnote = table.partition(r"\scriptsize")[2]
        for needed in ("toy; 3 h", "swing equation", "ANDES", "mine criterion", "some hours"):
            assert needed in footnote
        assert len(footnote.split()) < 45 and "solver highs" in comment and "highs" not in footnote
        assert all(line.startswith("% ") for line in comment.splitlines())
    assert "My note." in (tables / "run-own.tex").read_text().partition(r"\scriptsize")[2]


def test_the_page_opens_with_sentences_one_table_and_one_figure(tmp_path):
    cases = [case("no-nadir", 600, nadirs_hz=2), case("soc", 1100), case("exact", 1000)]
    html = (report(tmp_path, cases, figures=["cost", "nadir"]) / "index.html").read_text(
        encoding="utf-8"
    )
    top = html.partition('id="answer"')[2].partition("<details")[0]
    assert top.index("is the cheapest that keeps") < top.index("<table") < top.index("<img")
    assert top.count("<table") == top.count("<img") == 1 and "swing equation" in top
    assert "swing equation" in (tmp_path / "report/tables/run-summary.md").read_text("utf-8")
