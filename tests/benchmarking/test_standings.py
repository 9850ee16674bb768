"""Formulations on the suite's instances, and tables that hold one instance each."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

from bench_core import api
from bench_core.benchmarking.entrants import entries
from bench_core.results import compare
from bench_core.results.suite.records import has_records
from bench_core.study.group import find_group
from helpers.forked import run_pytest
from helpers.groups import GROUP, offer_group
from helpers.solving import registry

MINE = """
from bench_core.plugin import Formulation
from bench_plugins.frequency import NoNadir, Piecewise

class Rebate(Piecewise):
    name = "rebate"
    segments: int = 2

    def build(self, node):
        super().build(node)
        node.add_cost("rebate", -3000.0)

class Lax(NoNadir):
    name = "lax"
    secures = ()

class Never(NoNadir):
    name = "never"

    def build(self, node):
        node.add(sum(node.p.values()) <= -1)

class Broken(NoNadir):
    name = "broken"

    def build(self, node):
        raise ValueError("it broke")

class Dear(Formulation):
    family = "unasked"
    name = "dear"
    is_default = True

    def build(self, node):
        for unit in node.system.units:
            node.add(node.p[unit.name] >= 0.9 * unit.p_max_mw)
"""
NAMES = ["none", "soc", "rebate", "lax", "never"]


@pytest.fixture(scope="module")
def plugins(tmp_path_factory):
    folder = tmp_path_factory.mktemp("group")
    api.suite("small", folder / "work", remake=True, plugins=[offers := offer_group(folder)])
    (folder / "mine.py").write_text(MINE)
    return [offers, folder / "mine.py"]


def benchmark(pytester, plugins, names, *more, group="small"):
    """The run, and by benchmark its entry in the JSON file."""
    chosen = f"{group}/ and ({' or '.join(f'frequency-{name}]' for name in names)})"
    options = [f"--stabench-plugin={plugin}" for plugin in plugins]
    ran = run_pytest(pytester, "--benchmark", "-k", chosen, "--benchmark-json=o", *options, *more)
    return ran, json.loads(Path("o").read_text())["benchmarks"] if Path("o").is_file() else []


def printed(ran, title):
    """The last table whose title starts so, by formulation."""
    start = max(n for n, line in enumerate(ran.outlines) if line.startswith(title)) + 1
    lines = ran.outlines[start : ran.outlines.index("", start)]
    header, *rows = (re.split(r"\s{2,}", line.strip()) for line in lines)
    table = pd.DataFrame(rows, columns=header)
    return table.set_index(table["formulation"].str.removesuffix(" *"))


def test_the_suite_tier_ranks_as_the_command_does(pytester, plugins):
    names = ["soc", "rebate", "lax"]
    ran, timed = benchmark(pytester, plugins, names, "--stabench-tier=suite")
    assert ran.ret == 0 and len(timed) == 2 * len(names)
    theirs = api.suite("small", enter={"frequency": names}, plugins=plugins, report=False)
    theirs, ours = theirs.set_index("entrant"), printed(ran, "small: ")
    assert list(ours.index) == list(theirs.index)
    for entrant, line in theirs.iterrows():
        shown = ours.loc[entrant]
        assert shown["verdict"].lower().startswith(line["verdict"])
        if line["verdict"] == "safe":
            assert int(shown["rank"]) == line["rank"]
            assert float(shown["overpayment"]) == pytest.approx(line["overpayment"], abs=1e-4)
        else:
            assert shown["rank"] == shown["overpayment"] == "-"
    assert float(ours["time"]["frequency=soc"]) == 1
    costs = pd.DataFrame(one["extra_info"]["suite"] for one in timed).groupby("entrant")["cost"]
    costs = costs.sum()
    assert list(costs) == pytest.approx(list(theirs["cost"][costs.index]), rel=1e-9)


def test_the_default_tier_scores_all_on_one_instance(pytester, plugins):
    ran, timed = benchmark(pytester, plugins, [*NAMES, "sfr"], "--stabench-rounds=2")
    outcomes = ran.parseoutcomes()
    assert ran.ret == 0
    assert [outcomes[key] for key in ("passed", "unsafe", "incomplete", "skipped")] == [2, 2, 1, 1]
    assert len(timed) == len(NAMES) and len({one["extra_info"]["instance"] for one in timed}) == 1

    known = pd.read_csv(plugins[0].parent / "small/records.csv").iloc[0]
    table = printed(ran, f"small-{known['instance']}: ieee30-gfm")
    claimed = {one["params"]["entrant"]: one["extra_info"].get("cost") for one in timed}
    cost = claimed["frequency=rebate"] + 3000 * known["hours"]
    overpayment = (cost - known["best_cost"]) / (known["best_cost"] - known["unconstrained_cost"])
    rebate = table.loc["frequency=rebate"]
    assert float(rebate["cost (£)"].replace(",", "")) == pytest.approx(cost, abs=0.02)
    assert float(rebate["overpayment"]) == pytest.approx(overpayment, abs=1e-4)
    assert rebate["gap"] == "-" and table["gap"]["frequency=soc"].endswith("%")
    assert claimed["frequency=none"] == pytest.approx(known["unconstrained_cost"], rel=1e-4)
    assert re.fullmatch("UNSAFE .*: nadir", table["verdict"]["frequency=lax"])
    assert "frequency=sfr" not in table.index


def test_an_entrant_that_raises_an_error_fails_the_run(pytester, plugins):
    ran, _ = benchmark(pytester, plugins, ["broken"])
    ran.assert_outcomes(failed=1)
    assert "it broke" in ran.stdout.str()
    assert list(printed(ran, "small-")["verdict"]) == ["incomplete: error"]


def test_a_group_that_cannot_be_run_says_why(pytester):
    plugin = offer_group(pytester.path)
    ran = run_pytest(pytester, "--benchmark", "-k", "small/", f"--stabench-plugin={plugin}")
    ran.assert_outcomes(skipped=1)
    ran.stdout.fnmatch_lines(["small is left out: *no records*"])


@pytest.mark.slow
def test_a_group_that_a_replay_judges_is_replayed(pytester):
    text = GROUP.replace('"headroom"]', '"simulated_nadir"]\nsimulate = true\nsimulators = "andes"')
    text = text.rpartition("[[experiment]]")[0].replace(", tree = 1", "")
    text = text.replace("hours = 2", "hours = 1").replace('"soc"', '"min-inertia"')
    plugin = offer_group(pytester.path, text)
    table = api.suite("small", "work", remake=True, plugins=[plugin]).set_index("entrant")
    _, (timed,) = benchmark(pytester, [plugin], ["min-inertia"])
    assert timed["extra_info"]["suite"]["verdict"] == "safe"
    assert table["verdict"]["frequency=min-inertia"] == "safe"


def test_every_group_is_entered_and_only_the_suite_tier_has_them_whole():
    groups = [find_group(registry(), name) for name in registry().groups]
    quick, whole = (
        pd.DataFrame([one.values for one in entries(registry(), whole=whole)]).groupby(0)[1]
        for whole in (False, True)
    )
    for group in filter(has_records, groups):
        assert whole.nunique()[group.name] == sum(group.terms.instances.values())
        assert quick.nunique().get(group.name, 0) == (not group.terms.only_when_named)


MIXED = """
import pytest

@pytest.mark.parametrize("hours", [1, 2])
def test_mixed(stabench, benchmark, hours):
    benchmark.group = "mixed"
    stabench("ieee30-gfm", hours=hours)

def test_ours(stabench, benchmark):
    benchmark.group = "peers"
    stabench("ieee30-gfm", hours=1)

@pytest.mark.stabench_large
def test_peer(benchmark):
    benchmark.group = "peers"
    benchmark.pedantic(sum, ([1, 2],))
"""


def test_no_table_mixes_instances(pytester):
    pytester.makepyfile(test_own=MIXED)
    options = ("--stabench-tier=all", "--benchmark-json=o", "--stabench-out=kept")
    run_pytest(pytester, "--benchmark", "-k", "test_own", *options).assert_outcomes(passed=4)
    *ours, peer = json.loads(Path("o").read_text())["benchmarks"]
    assert peer["group"] == ours[-1]["group"]
    titles = {one["group"]: one["extra_info"] for one in ours}
    assert len(titles) == 3
    assert all(one["extra_info"]["instance"] in one["group"] for one in ours)
    assert all(row["system"] in title for title, row in titles.items())
    comparisons = compare(api.load_results(["kept"]))
    assert {one.title: set(one.table["instance"]) for one in comparisons} == {
        title: {row["instance"]} for title, row in titles.items()
    }
    assert len({one.name for one in comparisons}) == 3


def test_the_suite_is_no_part_of_the_large_tier_and_all_has_one_instance(pytester):
    def listed(tier):
        ran = run_pytest(pytester, "--benchmark", "--co", "-q", f"--stabench-tier={tier}")
        return [line for line in ran.outlines if "::" in line]

    assert listed("all") == listed("default") != listed("large") == []
    assert all("test_formulation_in_suite" in line for line in listed("suite"))
