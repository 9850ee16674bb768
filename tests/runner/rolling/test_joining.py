"""A rolling case's tables, where its steps do not all have the same ones."""

import math

import pytest

from helpers.carbon import COAL_MW, GAS_MW, PLUGIN, registry_with, write_system
from helpers.rolling import roll

NOW_AND_THEN = """from bench_core.plugin import Formulation

class NowAndThen(Formulation):
    family, name = "extra", "own"

    def build(self, node):
        if node.time.hour == 1:
            node.record("nodes", early=node.p["coal"])
        if node.time.hour == 2:
            node.record("nodes", late=node.p["coal"])
            node.record("units", unit="gas", late=node.p["gas"])
            node.add_cost("fee", 11)
"""


@pytest.mark.parametrize("options", [{}, {"apply_steps": 2}, {"split": 2, "warm_up": 1}])
def test_what_only_some_steps_record_is_kept(tmp_path, options):
    run = {"system": str(write_system(tmp_path)), "hours": 4, "shrinking": True}
    run |= {"with": {"extra": "own", "carbon": "tax"}}
    rolled = roll(run, registry_with(PLUGIN, NOW_AND_THEN), **options)
    assert rolled.cost == pytest.approx(70 * sum(COAL_MW) + 60 * sum(GAS_MW) + 11)
    assert rolled.cost_of_carbon == pytest.approx(50 * sum(COAL_MW) + 20 * sum(GAS_MW))
    assert (rolled.cost_of_fee, rolled.co2_violation_rate) == (11, 0.25)
    by_node, by_unit = rolled.tables["node_variables"], rolled.tables["unit_variables"]
    assert by_node["node"].tolist() == ["1", "2"]
    assert by_node["early"].tolist() == pytest.approx([50, math.nan], nan_ok=True)
    assert by_node["late"].tolist() == pytest.approx([math.nan, 80], nan_ok=True)
    assert by_unit.dropna().to_numpy().tolist() == [["2", "gas", 40, 100]]
