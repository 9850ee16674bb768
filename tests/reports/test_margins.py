"""The figure in which a criterion finds its place with no edit to the report."""

import numpy as np
import pandas as pd
import pytest

from bench_core import api
from bench_core.comparison import compare
from bench_reports.sections import margins
from bench_reports.style import print_style
from helpers.carbon import COAL_MW, GAS_MW, PLUGIN, write_system
from helpers.result_folders import NODES, case, write_folder


def drawn(folder):
    results = api.load_results([folder])
    with print_style():
        (block,) = margins.build(results, compare(results)[0])
    return block, {axes.get_title(): axes for axes in block.figure.axes}


def add_audit(folder, name, criterion, values, limit, unknown=-np.inf):
    path = folder / "cases" / name / "audit.csv"
    rows = NODES[["node"]].assign(criterion=criterion, value=values, limit=limit)
    rows["margin"] = (1 - rows["value"] / limit).fillna(unknown)
    pd.concat([pd.read_csv(path), rows]).to_csv(path, index=False)


def cells(axes):
    """By the left edge of each cell in the first row, its share of the hours."""
    (mesh,) = axes.collections
    shares = mesh.get_array().reshape(-1, mesh.get_coordinates().shape[1] - 1)[0]
    return pd.Series(shares.filled(np.nan), mesh.get_coordinates()[0, :-1, 0].data).dropna()


def test_a_plugins_criterion_has_a_facet_in_its_own_word_and_unit(tmp_path):
    (plugin := tmp_path / "p.py").write_text(PLUGIN.replace("missing)]", 'missing, word="CO2")]'))
    system = write_system(tmp_path / "system")
    api.run(
        system, tmp_path / "out", hours=4, with_={"carbon": "tax"}, plugins=[plugin], report=False
    )
    plugin.unlink()
    block, facets = drawn(tmp_path / "out")
    assert list(facets) == ["CO2 (t/h)"]
    tonnes = np.array(COAL_MW) + 0.4 * np.array(GAS_MW)
    assert block.data["distance"].tolist() == pytest.approx(100 - tonnes)


def test_hours_are_weighted_and_only_violations_are_beyond_the_limit(tmp_path):
    write_folder(tmp_path, [case(case="c", rocof_violation_rate=1 / 6)])
    add_audit(tmp_path, "c", "rocof", [0.500001, 0.6, 0.2, np.nan, 0.2], 0.5)
    block, facets = drawn(tmp_path)
    assert list(facets) == ["RoCoF (Hz/s)"]
    assert block.data["distance"].tolist() == pytest.approx([0, -0.1, 0.3, -np.inf, 0.3])
    shares = cells(facets["RoCoF (Hz/s)"])
    assert shares.tolist() == pytest.approx([1 / 12, 1 / 12, 1 / 3, 1 / 2])
    assert shares.index[2] == 0


def test_a_node_that_was_not_replayed_is_left_out(tmp_path):
    replay = {"simulated_rocof_violation_rate": 0, "simulated_rocof_assessed_share": 1 / 3}
    write_folder(tmp_path, [case(case="c", **replay)])
    add_audit(tmp_path, "c", "simulated_rocof", [0.4, *[np.nan] * 4], 0.5, unknown=np.nan)
    block, facets = drawn(tmp_path)
    assert block.data["node"].tolist() == ["r"] and "replayed" in block.caption
    assert cells(facets["simulated RoCoF (Hz/s)"]).tolist() == [1]


def test_ours_is_drawn_only_for_the_cases_in_which_it_decides(tmp_path):
    cases = [case("a", case="a", rocof_violation_rate=1, mine_violation_rate=0), case(case="b")]
    write_folder(tmp_path, cases, stand_in={"rocof": "mine"})
    for name, criterion, value in (("a", "rocof", 0.9), ("a", "mine", 0.4), ("b", "rocof", 0.3)):
        add_audit(tmp_path, name, criterion, value, 0.5)
    block, facets = drawn(tmp_path)
    assert list(facets) == ["RoCoF (Hz/s)", "mine\nin place of RoCoF"]
    least = block.data.groupby(["criterion", "case"])["distance"].min().to_dict()
    assert least == pytest.approx({("mine", "a"): 0.1, ("rocof", "b"): 0.2})
