"""`stabench plugin check` on a plugin that declares data."""

from bench_core.authoring.conformance import check_target
from helpers.carbon import DATA, PLUGIN


def checked(folder, source):
    (folder / "carbon.py").write_text(source)
    return {check.name: check for check in check_target(str(folder / "carbon.py"))}


def test_data_alone_is_a_plugin(tmp_path):
    assert [check.result for check in checked(tmp_path, DATA).values()] == ["passed"]


def test_a_wrong_declaration_fails(tmp_path):
    loads = checked(tmp_path, DATA.replace('"imports"', '"import"'))["loads"]
    assert loads.result == "failed" and "Did you mean 'imports'" in loads.detail


def test_a_formulation_gets_its_table_from_its_example_run(tmp_path):
    assert "`example_run`" in checked(tmp_path, PLUGIN)["builds"].detail
    values = {"carbon.price_per_t": 30, "units.*.co2_t_per_mwh": 0.1}
    example = f"    example_run = { {'system': 'ieee30-gfm', 'hours': 1, 'set': values} }\n"
    checks = checked(tmp_path, PLUGIN.replace("    def build", f"{example}    def build"))
    assert checks["strategies agree"].result == "passed" and "co2" in checks["audit"].detail
    assert checks["audit"].result == "clean"
