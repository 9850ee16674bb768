"""The report of the suite's folders."""

import json
from pathlib import Path

import pandas as pd

from bench_core import api
from helpers.command_line import refusal, stabench

PLUGIN = """
from bench_plugins.frequency import Piecewise

class Mine(Piecewise):
    name = "mine"
    segments: int = {segments}

    def build(self, node):
        super().build(node)
        node.add_cost("rebate", -3000.0)

class Broken(Piecewise):
    name = "broken"

    def build(self, node):
        raise RuntimeError("a slip of the pen")
"""


def enter(small, folder, segments, names):
    Path(plugin := f"{folder}.py").write_text(PLUGIN.format(segments=segments))
    options = {"enter": {"frequency": names}, "plugins": [small, plugin], "report": False}
    return api.suite("small", folder, **options)


def names_in(folder):
    return {path.stem for kind in ("tables", "figures") for path in Path(folder).glob(f"{kind}/*")}


def test_with_no_entrant_it_writes_the_board_and_solves_nothing(small):
    ran = stabench("suite", "small", "--plugin", small, "--out", "board")
    assert not ran.status and str(Path("board/report/index.html")) in ran.out
    assert {path.name for path in Path("board").iterdir()} == {"ranking.csv", "report"}
    assert names_in("board/report") == {"board-small", "board-small-time"}
    shown = Path("board/report/tables/board-small.csv").read_text()
    assert shown == Path("board/ranking.csv").read_text()


def test_folders_merge_into_one_board_that_no_comparison_contradicts(small):
    enter(small, "ana", 2, ["mine", "broken"])
    enter(small, "ben", 3, "mine")
    claimed = pd.read_csv("ana/results.csv").groupby("frequency")["cost"].sum(min_count=1)
    assert claimed.idxmin() == "mine"

    ran = stabench("report", "ana", "ben", "--plugin", small, "--out", "both")
    assert not ran.status and "baseline" not in ran.out and "frequency=mine (ben)" in ran.out
    board = pd.read_csv("both/tables/board-small.csv").set_index("entrant")
    merged = api.suite("small", merge=["ana", "ben"], plugins=[small]).set_index("entrant")
    pd.testing.assert_series_equal(board["overpayment"], merged["overpayment"])
    assert board["entered"].sum() == 3 and board["rank"]["frequency=mine"] > 1
    sources = {"formulations", "audit-criteria", "data", "runs"}
    assert names_in("both") - sources == {"board-small", "board-small-time", "board-no-schedule"}
    assert "a slip of the pen" in Path("both/tables/board-no-schedule.md").read_text("utf-8")

    api.run("ieee30-gfm", out="plain", hours=1, report=False)
    page = api.report("plain", "ben", plugins=[small]).read_text("utf-8")
    assert page.index('id="board"') < page.index('id="answer"')
    assert len(pd.read_csv("plain/report/tables/run-comparison.csv")) == 1

    rows = pd.read_csv("ben/results.csv")
    rows.assign(cost=rows["cost"] / 2).to_csv("ben/results.csv", index=False)
    stabench("report", "ben", "--plugin", small)
    assert 'role="alert"' in Path("ben/report/index.html").read_text("utf-8")
    edited = pd.read_csv("ben/report/tables/board-small.csv").set_index("entrant")["overpayment"]
    assert edited["frequency=mine"] == board["overpayment"]["frequency=mine (ben)"]

    manifest = json.loads((path := Path("ben/manifest.json")).read_text())
    manifest["study"]["suite"]["version"] = 99
    path.write_text(json.dumps(manifest))
    assert "ben is from version 99" in refusal("report", "ana", "ben", "--plugin", small)
    assert not Path("ana/report").exists()
