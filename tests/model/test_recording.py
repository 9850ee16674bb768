"""The costs that a formulation adds, and the variables that it records."""

import numpy as np
import pytest

from helpers.carbon import COAL_MW, GAS_MW, LOADS_MW, PLUGIN, UNITS, registry_with, write_system
from helpers.rolling import outcome_of
from helpers.solving import Solved

OWN = """import numpy as np
from bench_core.plugin import Formulation

class Own(Formulation):
    family, name, across_nodes = "extra", "own", {across}

    def {step}:
        {body}
"""
COAL_MWH, GAS_MWH = sum(COAL_MW), sum(GAS_MW)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return str(write_system(tmp_path_factory.mktemp("two")))


@pytest.fixture(scope="module")
def plugins():
    return registry_with(PLUGIN)


def with_own(folder, body, *, across=False, step="build(self, node)", **options):
    plugins = registry_with(OWN.format(body=body, across=across, step=step), PLUGIN)
    run = {"system": folder, "with": {"extra": "own"}, "hours": 4, "gap": 1e-7}
    return outcome_of(run | options, plugins)


@pytest.mark.parametrize("step_minutes", [60, 30])
@pytest.mark.parametrize("strategy", ["patterns", "dive", "direct"])
def test_a_tax_turns_the_merit_order(folder, plugins, strategy, step_minutes):
    run = {"system": folder, "with": {"carbon": "tax"}, "hours": 4, "strategy": strategy}
    solved = Solved(outcome_of(run | {"step_minutes": step_minutes}, plugins))
    assert solved.cost == pytest.approx(70 * COAL_MWH + 60 * GAS_MWH)
    assert solved.cost_of_carbon == pytest.approx(50 * COAL_MWH + 20 * GAS_MWH)
    tonnes = np.repeat(np.add(COAL_MW, np.multiply(0.4, GAS_MW)), 60 // step_minutes)
    assert solved.audited("co2") == pytest.approx(tonnes)
    assert solved.co2_violation_rate == 0.25


@pytest.mark.parametrize("strategy", ["patterns", "direct"])
def test_on_a_tree_a_tax_is_a_rise_in_marginal_costs(plugins, strategy):
    run = {"system": "ieee30-gfm", "hours": 2, "quantiles": [0.1, 0.9], "gap": 1e-7}
    units = plugins.load_system("ieee30-gfm").units
    dearer = {f"units.{u.name}.marginal_cost_per_mwh": u.marginal_cost_per_mwh + 15 for u in units}
    taxed = {"units.*.co2_t_per_mwh": 0.5, "carbon.price_per_t": 30}
    expected = Solved(outcome_of(run | {"set": dearer}, plugins))
    run |= {"set": taxed, "with": {"carbon": "tax"}, "strategy": strategy}
    solved = Solved(outcome_of(run, plugins))
    assert solved.cost == pytest.approx(expected.cost, rel=1e-6) and solved.cost_of_carbon > 0


@pytest.mark.parametrize("size", [1e-4, 1e4])
def test_a_rescaled_model_stores_values_in_the_systems_units(plugins, tmp_path, size):
    folder = write_system(tmp_path, UNITS.replace(",100,", f",{100 * size},"))
    (folder / "realised.csv").unlink()
    (folder / "forecast.csv").write_text(f"time,load_mw\n0,{150 * size}\n1,{150 * size}\n")
    run = {"system": str(folder), "with": {"carbon": "tax"}, "hours": 1}
    solved = Solved(outcome_of(run, plugins))
    assert solved.cost_of_carbon == pytest.approx((50 * 50 + 20 * 100) * size)
    recorded = solved.tables["unit_variables"]["co2_t_per_h"]
    assert recorded.tolist() == pytest.approx([50 * size, 40 * size])


# With no tax, coal goes first.
PLAIN_COST = sum(20 * min(mw, 100) + 40 * max(mw - 100, 0) for mw in LOADS_MW)


@pytest.mark.parametrize("rolling", [{}, {"rolling": True, "shrinking": True}])
@pytest.mark.parametrize(
    ("body", "across", "added"),
    [
        ("node.add_cost('fee', 7); node.add_cost('fee', np.array(3.0))", False, 4 * 10),
        ("node.add_cost('fee', 5 - 2 * node.p['coal'])", False, 4 * 5 - 2 * (60 + 200 + 90)),
        ("node.add_cost('fee', node.parent.p['coal'] if node.parent else 0)", True, 60 + 200),
    ],
)
def test_constants_income_and_the_parents_variables_count(folder, body, across, added, rolling):
    solved = Solved(with_own(folder, body, across=across, **rolling))
    assert (solved.cost, solved.cost_of_fee) == pytest.approx((PLAIN_COST + added, added))


def test_numbers_expressions_and_functions_are_recorded(folder):
    body = (
        "node.record('nodes', a=np.array(2.5), b=node.p['coal'] + 1, c=np.True_);"
        "node.record('nodes', d=lambda point: point.value(node.p['coal']) ** 2)"
    )
    table = Solved(with_own(folder, body, hours=1)).tables["node_variables"]
    assert table.to_dict("records") == [{"node": "0", "a": 2.5, "b": 61, "c": 1, "d": 3600}]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("node.record('unit', x=1)", "Did you mean 'units'"),
        ("node.record('units', x=1)", "needs unit="),
        ("node.record('nodes', unit='gas', x=1)", 'unit= goes with the table "units"'),
        ("node.record('units', unit='oil', x=1)", "unknown unit 'oil'"),
        ("node.record('units', unit=node.system.units[0], x=1)", "takes a name, not a Unit"),
        ("node.record('units', unit='gas', p_mw=1)", "has a column 'p_mw' already"),
        ("node.record('nodes', x=1); node.record('nodes', x=2)", "'x' is recorded twice"),
        ("node.record('nodes', X=1)", "lower-case"),
        ("node.record('nodes', x__y=1)", "one _ between words"),
        ("node.record('nodes', notes=1)", "would be read as text"),
        ("node.record('nodes', x='high')", "x must be one finite number"),
        ("node.record('nodes', x=np.nan)", "x must be one finite number"),
        ("node.record('nodes', x=np.ones(2))", "x must be one finite number"),
        ("node.record('nodes', x=node.p)", "x must be one finite number"),
        ("node.record('nodes', x=node.p['gas'] ** 2)", "x must be one finite number"),
        ("node.record('nodes', x=node.p['gas'] >= 2)", "x must be one finite number"),
        ("node.record('nodes', x=lambda: 1)", "x must be one finite number"),
        ("node.record('buses', bus=1, x=1)", "unknown bus '1'"),
        ("node.add_cost(node.p['gas'], 'fee')", "the name of a cost, which comes first"),
        ("node.add_cost('fee', 1, unit='oil')", "unknown unit 'oil'"),
        ("node.add_cost('fee', None)", "one finite number or a linear expression"),
        ("node.add_cost('fee', node.p['gas'] ** 2)", "For a convex cost"),
        ("node.add_cost('fee', -node.var())", "needs a least value"),
    ],
)
def test_a_wrong_call_fails_in_the_build_with_its_line(folder, body, cause):
    row = with_own(folder, body, hours=1).row
    assert row["status"] == "error" and "solve_s" not in row
    assert "failed in build (plugin.py, line 8): node." in row["message"]
    assert cause in row["message"]


def test_a_cost_across_nodes_needs_a_greatest_value(folder):
    row = with_own(folder, "node.add_cost('fee', node.var())", across=True).row
    assert row["status"] == "error" and "needs a greatest value" in row["message"]


@pytest.mark.parametrize("call", ["add_cost('fee', node.p['gas'])", "record('nodes', x=1)"])
def test_a_call_after_the_build_is_refused(folder, call):
    row = with_own(folder, f"node.{call}; return []", step="separate(self, node, point)").row
    assert row["status"] == "error" and "Call it in `build`" in row["message"]


@pytest.mark.parametrize(
    ("result", "cause"),
    [("1 / 0", "ZeroDivisionError"), ("np.inf", "not inf"), ("node.p['gas']", "point.value(x)")],
)
def test_a_function_that_gives_no_number_is_named_with_its_line(folder, result, cause):
    message = with_own(folder, f"node.record('nodes', x=lambda _: {result})").row["message"]
    assert "node.record (plugin.py, line 8): x: " in message and cause in message
