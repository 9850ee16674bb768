"""An option's title, from the plugin that declares it to the labels of the report."""

import json

import pytest

from bench_core import api
from bench_core.comparison import compare
from helpers.carbon import write_system
from helpers.result_folders import case, write_folder

PLUGIN = '''from pydantic import Field

from bench_core.plugin import Formulation


class Chance(Formulation):
    """It adds nothing."""

    family, name = "risk", "chance"
    eps: float = Field(0.05, title="Risk level (%)")
    kind: str = "gauss"
'''


def compared(folder, texts, titles):
    write_folder(folder, [case(text) for text in texts])
    for path in folder.glob("cases/*/case.json"):
        details = json.loads(path.read_text())
        details["formulations"]["frequency"]["titles"] = titles
        path.write_text(json.dumps(details))
    return compare(api.load_results([folder]))[0]


def test_a_plugins_title_reaches_the_labels_without_the_plugin(tmp_path):
    (plugin := tmp_path / "chance.py").write_text(PLUGIN)
    units = "name,p_max_mw,marginal_cost_per_mwh\ncoal,200,20\n"
    vary = {"risk": ["chance:eps=1", "chance:eps=5:kind=dro"]}
    system = write_system(tmp_path / "system", units, settings="")
    api.run(system, tmp_path / "out", hours=1, vary=vary, plugins=[plugin], report=False)
    plugin.unlink()
    (comparison,) = compare(api.load_results([tmp_path / "out"]))
    assert list(comparison.groups) == [
        "chance (risk level 1 %)",
        "chance (risk level 5 %, kind: dro)",
    ]
    assert comparison.words.axis_title("risk.eps") == "Risk level (%)"


@pytest.mark.parametrize(
    ("key", "title"), [("eps", "Eps of chance"), ("window_s", "Window of chance (s)")]
)
def test_an_option_with_no_title_is_named_with_its_formulation(key, title, tmp_path):
    comparison = compared(tmp_path, [f"chance:{key}=1", f"chance:{key}=2", "exact"], {})
    assert comparison.words.axis_title(f"frequency.{key}") == title
    assert comparison.words.axis_title("frequency.nadir_limit_hz") == "Nadir limit (Hz)"


@pytest.mark.parametrize("titles", [{"a": "Size", "b": "Size"}, {"a": "B"}])
def test_titles_never_merge_two_formulations(titles, tmp_path):
    comparison = compared(tmp_path, ["mine:a=1", "mine:b=1"], titles)
    assert list(comparison.standings["group"]) == ["mine (a 1)", "mine (b 1)"]
