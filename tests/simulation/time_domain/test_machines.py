import numpy as np

from bench_core.simulation.time_domain.machines import windings
from bench_core.system.description import System
from bench_core.system.dynamics import Dynamics
from bench_core.system.equipment import Unit

NAMES = {"leakage_pu": "xl", "reactance_pu": "xd2", "xd1_pu": "xd1", "xd_pu": "xd"}
NAMES |= {"xq1_pu": "xq1", "xq_pu": "xq"}


def of(**fields):
    return windings(Unit(name="G", p_max_mw=100, **fields), Dynamics())


def test_defaults_give_way_to_a_units_own_reactances():
    for field, name in NAMES.items():
        for value in (0.05, 0.25, 3.0):
            found, raised = of(**{field: value})
            assert (found[name], raised) == (value, [])


def test_any_reactances_end_in_order_and_every_change_is_named():
    random = np.random.default_rng(0)
    for _ in range(300):
        own = {field: random.uniform(0.05, 2) for field in NAMES if random.random() < 0.5}
        x, raised = of(**own)
        assert 0 < x["xl"] < x["xd2"] == x["xq2"] <= x["xd1"] <= x["xd"]
        assert x["xq2"] <= x["xq1"] <= x["xq"]
        assert set(raised) == {field for field in own if x[NAMES[field]] != own[field]}


def test_no_field_of_dynamics_is_named_like_one_of_another_table():
    others = set(System.model_fields)
    for name, field in System.model_fields.items():
        for kind in (field.annotation, *getattr(field.annotation, "__args__", ())):
            others |= set(getattr(kind, "model_fields", ())) if name != "dynamics" else set()
    assert "loss_mw" in others
    assert not others & set(Dynamics.model_fields)
