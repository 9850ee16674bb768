"""A result folder holds its systems and its one-file plugins."""

import gzip
import json
import shutil

import pytest

from bench_core import api
from bench_core.extensions.registry import Registry
from bench_core.files import text
from bench_core.overrides.applying import apply_overrides
from bench_core.results.folder.case_systems import own_system
from bench_core.system.digest import system_digest
from helpers import carbon
from helpers.command_line import refusal, stabench

EVERY_TYPE = """
class Kinds(Settings):
    table = "kinds"
    steps: tuple[tuple[float, int], ...] = ((1.5, 2),)
    share: float = Field(0.5, le=1)
    limit: float | None = 3.0
    label: str = "a"
    is_on: bool = False
"""


def test_each_cases_system_is_rebuilt_with_no_plugin_and_no_other_file(tmp_path):
    (inputs := tmp_path / "inputs").mkdir()
    (plugin := inputs / "carbon.py").write_text(carbon.PLUGIN + EVERY_TYPE)
    (overlay := inputs / "more.toml").write_text("format_version = 1\n[kinds]\nlabel = 'b'\n")
    settings = {"carbon.price_per_t": [0, 50], "units.gas.permit": "FREE", "kinds.share": "20%"}
    settings |= {"kinds.steps": "1:2 3.5:4", "kinds.limit": "none", "kinds.is_on": True}
    options = {"set_": settings, "with_": {"carbon": "tax"}, "overlay": overlay, "hours": 4}
    system, out = carbon.write_system(inputs / "system"), tmp_path / "out"
    rows = api.run(system, out, plugins=[plugin], report=False, **options)
    shutil.rmtree(inputs)

    results = api.load_results([out])
    assert len(rows) == 2 and len(list((out / "systems").iterdir())) == 1
    for case, cost in zip(rows["case"], rows["cost"], strict=True):
        base = own_system(out / "cases" / case, Registry())
        rebuilt = apply_overrides(base, results.details(case)["set"])
        assert system_digest(rebuilt) == results.manifests[0]["inputs"][case]["system"]
        assert (rebuilt.kinds.steps, rebuilt.kinds.share) == (((1, 2), (3.5, 4)), 0.2)
        assert (rebuilt.kinds.label, rebuilt.units[1].permit) == ("b", "free")
        assert api.audit(out / "cases" / case).attrs["cost"] == pytest.approx(cost)
    (kept,) = (out / "plugins" / name for name in results.manifests[0]["plugins"])
    assert kept.read_text() == carbon.PLUGIN + EVERY_TYPE
    assert "co2" in set(api.audit(out / "cases" / case, plugins=[kept])["criterion"])


@pytest.fixture
def case(tmp_path):
    rows = api.run("ieee30-gfm", tmp_path / "out", hours=1, report=False)
    return tmp_path / "out" / "cases" / rows["case"][0]


def test_the_copy_is_an_ordinary_system_folder_and_a_small_one(case):
    (stored,) = case.parent.parent.glob("systems/*")
    registry = Registry()
    bundled = registry.load_system("ieee30-gfm")
    assert system_digest(registry.load_system(stored)) == system_digest(bundled)
    assert registry.load_system(stored).notice == bundled.notice
    sizes = [
        sum(p.stat().st_size for p in f.iterdir()) for f in (stored, registry.systems["ieee30-gfm"])
    ]
    assert sizes[0] < 0.4 * sizes[1]


def test_audit_refuses_a_copy_that_was_edited_or_lies_elsewhere(case):
    assert stabench("audit", case).out == stabench("audit", "ieee30-gfm", case).out
    (settings,) = case.parent.parent.glob("systems/*/system.toml")
    settings.write_text(settings.read_text().replace("nadir_limit_hz = 0.", "nadir_limit_hz = 1."))
    assert "was changed" in refusal("audit", case)
    assert "cases/" in refusal("audit", case.parent.parent)
    details = json.loads((case / "case.json").read_text())
    (case / "case.json").write_text(json.dumps(details | {"stored_system": "../../x"}))
    assert "inside the folder" in refusal("audit", case)


def test_a_system_that_no_folder_can_hold_still_runs(tmp_path):
    (plugin := tmp_path / "p.py").write_text(carbon.DATA + EVERY_TYPE)
    overlay = tmp_path / "more.toml"
    overlay.write_text("format_version = 1\n[set]\n'kinds.limit' = 'none'\n")
    system = carbon.write_system(tmp_path / "system")
    with pytest.warns(UserWarning, match="lacks its system"):
        rows = api.run(system, overlay=overlay, plugins=[plugin], hours=1)
    assert rows["status"].tolist() == ["optimal"]


def test_packed_profiles_keep_to_the_limit_on_size(tmp_path, monkeypatch):
    system = carbon.write_system(tmp_path / "system", "name,p_max_mw\ngas,200\n", "")
    (packed := system / "forecast.csv.gz").write_bytes(gzip.compress(b"\n" * 2000))
    assert Registry().load_system(system).profiles.forecast["load_mw"][0] == carbon.LOADS_MW[0]
    (system / "forecast.csv").unlink()
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 1000)
    assert "past the limit" in refusal("export", system, "--out", tmp_path / "a")
    packed.write_bytes(packed.read_bytes()[:15])
    assert "cannot be unpacked" in refusal("export", system, "--out", tmp_path / "a")
