"""The manual's code runs, its reference is whole, and its links lead somewhere."""

import dataclasses
import re
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

from bench_core import api
from bench_core.extensions import hookspecs
from bench_core.plugin import Formulation, FrequencyEvent, Node
from helpers.manual import DOCS, follow, page
from helpers.released import commands


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_first_comparison_gives_the_costs_and_files_that_the_guide_shows():
    text = page("guide/1-comparison")
    follow(text)
    shown = re.findall(r"^(\w+) +optimal +([\d,.]+)", text, flags=re.MULTILINE)
    costs = pd.read_csv("out/first/results.csv").set_index("frequency")["cost"].to_dict()
    assert {name: float(x.replace(",", "")) for name, x in shown} == pytest.approx(costs, 1e-4)
    assert pd.read_csv("out/shares/results.csv")["status"].tolist() == ["optimal"] * 4
    files = re.findall(r"out/first/[\w/.-]+", page("guide/2-report"))
    assert files and [file for file in files if not Path(file).is_file()] == []


def test_the_guides_overlay_changes_the_exported_system():
    follow(page("guide/3-system"))
    results = api.load_results(["out/storage"])
    (case,) = results.table["case"]
    assert "B1" in set(results.case_table(case, "units")["unit"])
    assert results.case_table(case, "nodes")["loss_mw"].tolist() == [55, 55]


def test_the_guides_formulations_are_safe():
    follow(page("guide/4-formulation"))
    table = pd.read_csv("out/tutorial/results.csv").set_index("frequency")
    assert table["nadir_violation_rate"].tolist() == [0, 0, 0]
    assert table["cost"]["undamped"] > table["cost"]["soc"]
    assert table["cost"]["tangents"] == pytest.approx(241_219.0, rel=2e-4)  # As `exact`.


def test_the_guides_criterion_ends_in_a_table():
    follow(page("guide/5-criterion"))
    results = api.load_results(["out/reserve"])
    rows = results.table.set_index("reserve")
    assert (
        rows["replacement_violation_rate"]["none"] > 0 == rows["replacement_violation_rate"]["held"]
    )
    # No offer is below 2, and 60 MW are held for 6 h.
    assert rows["cost"]["held"] - rows["cost"]["none"] >= 2 * 60 * 6
    prices = results.case_table(rows["case"]["held"], "prices").query("service == 'replacement'")
    assert len(prices) == 12 and (prices["price"] >= 2).all()
    tables = Path("out/reserve/report/tables")
    assert pd.read_csv(tables / "run-who-holds.csv")["replacement"].sum() == pytest.approx(60)
    assert "Who holds the replacement reserve" in (tables / "run-who-holds.tex").read_text()
    assert "Of which replacement" in (tables / "run-comparison.md").read_text("utf-8")


def test_the_guides_finding_holds():
    follow(page("guide/6-study"))
    assert api.findings("out/worth")["verdict"].tolist() == ["holds"]


def test_the_references_code_runs():
    follow(page("reference"))
    usual, larger = pd.read_csv("out/ieee30-gfm/results.csv").to_dict("records")
    assert usual["cost"] == pytest.approx(pd.read_csv("out/short/results.csv")["cost"][0], 1e-4)
    assert larger["cost"] > 1.001 * usual["cost"]


def test_the_reference_names_all_that_is_public():
    modules = ("api", "plugin", "fitting", "comparison", "hookspecs", "audit.criterion")
    names = [name for module in modules for name in import_module(f"bench_core.{module}").__all__]
    names += import_module("bench_reports").__all__
    names += [name for name in vars(Node) if not name.startswith("_")]
    names += [name for name in Formulation.__class_vars__ if not name.startswith(("_", "model_"))]
    names += [field.name for field in dataclasses.fields(FrequencyEvent)]
    names += [n for n in vars(hookspecs) if n.startswith("stabench_") and "write" not in n]
    in_code = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", page("reference")))))
    assert sorted(set(names) - in_code) == []


def test_the_manual_shows_every_flag():
    manual = " ".join(path.read_text(encoding="utf-8") for path in DOCS.rglob("*.md"))
    flags = {name for _, names in commands() for name in names if name.startswith("--")}
    assert flags and flags - set(re.findall(r"--[\w-]+", manual)) == set()


def anchors(path):
    text = re.sub(r"```.*?```", "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.+)$", text, flags=re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for path in [
        *DOCS.rglob("*.md"),
        *DOCS.parent.glob("*.md"),
        *DOCS.parent.glob("systems/*/*.md"),
    ]:
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", path.read_text(encoding="utf-8")):
            file, _, anchor = link.partition("#")
            target = path.parent / file if file else path
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{path.name}: {link}")
    assert not broken
