"""The columns and tables that plugins declare."""

import pickle

import pytest

from bench_core.base.errors import InputError
from bench_core.formats.export import write_system_folder
from bench_core.overrides.applying import apply_overrides
from bench_core.system.digest import system_digest
from helpers.carbon import DATA, PLUGIN, UNITS, registry_with, write_system
from helpers.rolling import outcome_of
from helpers.solving import bundled


@pytest.fixture(scope="module")
def plugins():
    return registry_with(PLUGIN)


@pytest.fixture
def system(plugins, tmp_path):
    return plugins.load_system(write_system(tmp_path / "two"))


def tonnes(system):
    return [unit.co2_t_per_mwh for unit in system.units]


def test_values_and_defaults_read_as_attributes_also_in_a_worker(system):
    for one in (system, pickle.loads(pickle.dumps(system))):
        assert tonnes(one) == [1, 0.4] and one.units[0].permit == "bought"
        assert (one.carbon.price_per_t, one.carbon.cap_t_per_h) == (50, 100)
        assert system_digest(one) == system_digest(system)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"units": UNITS.replace("0.4", "-1")}, "units.csv, row 3: co2_t_per_mwh: should be great"),
        ({"units": UNITS.replace("0.4", "low")}, "units.csv, row 3: co2_t_per_mwh: "),
        ({"units": UNITS.replace("co2_t", "c02_t")}, "Did you mean 'co2_t_per_mwh'"),
        ({"settings": "[carbon]\ncap_t_per_h = 1"}, "[carbon]: price_per_t: a value is required"),
        ({"settings": "[carbon]\nprice_per_tt = 1"}, "Did you mean 'price_per_t'"),
        ({"settings": "[carbon]\nprice_per_t = true"}, "price_per_t: should be a number"),
        ({"settings": "[carbn]\nprice_per_t = 1"}, "Did you mean 'carbon'"),
        ({"settings": "carbon = 5"}, "[carbon]: should be a table"),
    ],
)
def test_a_wrong_value_is_refused_with_its_place(plugins, tmp_path, files, cause):
    with pytest.raises(InputError) as error:
        plugins.load_system(write_system(tmp_path, **files))
    assert cause in str(error.value)


def test_without_the_plugin_its_table_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"unknown key 'carbon'.*--plugin"):
        registry_with().load_system(write_system(tmp_path))


def test_set_reaches_them_and_leaves_the_rest(system):
    changed = apply_overrides(
        system,
        {"units.gas.co2_t_per_mwh": "0.5", "units.*.p_max_mw": 90, "cap_t_per_h": 7},
    )
    assert tonnes(changed) == [1, 0.5] and tonnes(system) == [1, 0.4]
    assert (changed.carbon.price_per_t, changed.carbon.cap_t_per_h) == (50, 7)
    assert apply_overrides(system, {"carbon": "none"}).carbon is None
    with pytest.raises(InputError, match=r"units\.gas: co2_t_per_mwh: should be greater"):
        apply_overrides(system, {"units.gas.co2_t_per_mwh": -1})


def test_a_default_written_as_a_whole_number_is_an_amount():
    system = registry_with(DATA.replace("Field(0,", "Field(2,")).load_system("ieee30-gfm")
    changes = {"units.G1.pfr_cost_per_mw_h": "50% of co2_t_per_mwh", "condenser_mva.22": 50}
    changed = apply_overrides(system, changes)
    assert changed.units[0].pfr_cost_per_mw_h == 1 and changed.units[-1].co2_t_per_mwh == 2


def test_the_digest_follows_the_values_and_not_the_plugin(plugins, system):
    assert system_digest(plugins.load_system("ieee30-gfm")) == system_digest(bundled("ieee30-gfm"))
    changes = ({}, {"units.gas.permit": "free"}, {"units.coal.permit": "free"}, {"price_per_t": 9})
    assert len({system_digest(apply_overrides(system, one)) for one in changes}) == len(changes)


def test_an_export_holds_them(plugins, system, tmp_path):
    write_system_folder(apply_overrides(system, {"units.gas.permit": "free"}), tmp_path / "out")
    read = plugins.load_system(tmp_path / "out")
    assert tonnes(read) == [1, 0.4] and [unit.permit for unit in read.units] == ["bought", "free"]
    assert read.carbon.price_per_t == 50


def test_a_table_may_hold_tuples(tmp_path):
    plugins = registry_with(DATA + "    steps: tuple[tuple[float, float], ...] = ()\n")
    system = apply_overrides(plugins.load_system(write_system(tmp_path)), {"steps": "1:20 3:40"})
    write_system_folder(system, tmp_path / "out")
    assert plugins.load_system(tmp_path / "out").carbon.steps == ((1, 20), (3, 40))


def test_a_formulation_that_needs_an_absent_table_does_not_apply(plugins, tmp_path):
    run = {"system": str(write_system(tmp_path, settings="")), "with": {"carbon": "tax"}}
    row = outcome_of(run | {"hours": 1}, plugins).row
    assert row["status"] == "not-applicable" and "needs a [carbon] table" in row["message"]


def test_a_column_named_as_another_kinds_field_does_not_reach_the_audit(tmp_path):
    source = DATA.replace("permit:", 'control: str = "switchable"\n    permit:')
    run = {"system": str(write_system(tmp_path)), "hours": 1}
    row = outcome_of(run, registry_with(source)).row
    assert (row["cost"], row["schedule_violation_rate"]) == (pytest.approx(60 * 20), 0)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('("units", "imports")', '"unit"', "Did you mean 'units'"),
        ('table = "carbon"', 'table = "frequency"', "a system has a 'frequency' already"),
        ("permit:", "p_max_mw:", "units have a 'p_max_mw' already"),
        ("permit:", "permit_:", "with one _ between words"),
        (" = Field(0, ge=0)", "", "needs a default"),
        ("Field(0, ge=0)", "Field(-1, ge=0)", "the default of 'co2_t_per_mwh' should be greater"),
        ("Field(0, ge=0)", "None", "the default of 'co2_t_per_mwh' should be a valid number"),
        ("float = Field(0, ge=0)", "list[float] = []", "must be a float, int"),
        ("price_per_t: float", "price_per_t: dict[int, float]", "must be a float, int"),
    ],
)
def test_a_wrong_declaration_is_left_out_with_its_cause(old, new, cause):
    plugins = registry_with(DATA.replace(old, new))
    assert ("units" in plugins.schema.defaults) != ("carbon" in plugins.schema.settings)
    (problem,) = plugins.problems
    assert cause in problem


def test_two_plugins_cannot_declare_one_column():
    plugins = registry_with(DATA, DATA.replace("Field(0,", "Field(3,"))
    assert plugins.load_system("ieee30-gfm").units[0].co2_t_per_mwh == 0
    assert any("'units.co2_t_per_mwh' is left out" in problem for problem in plugins.problems)
