"""`stabench verify` on a folder that claims to be the suite's."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from bench_core import api
from bench_core.study.group import SUITE_VERSION
from helpers.command_line import refusal
from helpers.groups import GROUP

ENTER = {"enter": {"frequency": ["piecewise:segments=3"]}, "report": False}


def differences(folder, plugin):
    return set(api.verify(folder, plugins=[plugin])[["column", "file"]].itertuples(index=False))


def test_the_ranking_is_recomputed_wherever_the_folder_goes(small):
    api.suite("small", "first", plugins=[small], **ENTER)
    out = Path(shutil.move("first", "out"))
    assert not differences(out, small)
    assert "small" in " ".join(api.verify(out).attrs["not_checked"])

    table = pd.read_csv(out / "ranking.csv")
    mine = table["entered"]
    assert table.loc[mine, "overpayment"].item() > 0
    table.assign(
        rank=table["rank"].mask(mine, 1), overpayment=table["overpayment"].mask(mine, 0)
    ).to_csv(out / "ranking.csv", index=False)
    assert differences(out, small) == {("rank", "ranking.csv"), ("overpayment", "ranking.csv")}
    table[1:].to_csv(out / "ranking.csv", index=False)
    assert differences(out, small) == {("entrant", "ranking.csv")}
    other = table[:1].assign(entrant="frequency=hers")
    pd.concat([other, table.assign(rank=table["rank"] + 1)]).to_csv(
        out / "ranking.csv", index=False
    )
    assert not differences(out, small)

    manifest = json.loads((out / "manifest.json").read_text())
    manifest["study"]["suite"]["version"] += 1
    (out / "manifest.json").write_text(json.dumps(manifest))
    assert "version" in refusal("verify", out)


@pytest.mark.parametrize(
    ("change", "found"),
    [
        ("gap = 1e-4\nset.loss_mw = 45", {("system", "its data")}),
        ("gap = 1e-2", {("gap", "case.json"), ("instance", "tree.csv")}),
    ],
)
def test_an_honest_run_of_other_instances_is_not_the_suites(small, change, found):
    study = GROUP[GROUP.index("[defaults]") :].replace('name = "', 'name = "small-')
    study = study.replace("gap = 1e-4", f"{change}\nstart = 2020-06-19")
    Path("study.toml").write_text(f"format_version = 1\n{study}")
    api.study("study.toml", "out", report=False)
    assert not differences("out", small)

    manifest = json.loads(Path("out/manifest.json").read_text())
    claim = {"digest": "g0", "days": [], "entrants": []}
    manifest["study"]["suite"] = {"version": SUITE_VERSION, "groups": {"small": claim}}
    Path("out/manifest.json").write_text(json.dumps(manifest))
    assert differences("out", small) == {("instance", "manifest.json"), *found}
