"""What passes from one rolling solve to the next, and from the solves to the case's row."""

from itertools import count

import numpy as np
import pytest

from bench_core.authoring.examples import model_of, one_case
from bench_core.extensions.plugin_files import PluginFile
from bench_core.extensions.registry import Registry
from bench_core.model.carry_over import past_after
from bench_core.model.nodes.past import Past
from bench_core.model.nodes.point import Point
from bench_core.overrides.applying import apply_overrides
from bench_core.study.task import Step
from helpers.rolling import outcome_of, roll, rolled_and_whole
from helpers.solving import bundled, plan_case, registry

GFM = {"system": "ieee30-gfm", "start": "2020-02-10T04:00", "hours": 4}
MICROGRID = {"system": "ieee33-microgrid", "start": "2020-06-19T22:00", "hours": 3}
STIFF = {
    "units.*.ramp_up_mw_per_h": 30,
    "units.G2.shutdown_limit_mw": 75,
    "units.G3.startup_tiers": "2:0 4:900",
}
LINKED = [
    (GFM | {"with": {"updates": "periodic:max=0"}}, 1),
    (GFM | {"with": {"updates": "periodic:max=3"}, "set": STIFF}, 1),
    (GFM | {"with": {"updates": "flexible:max=1"}}, 2),
    (GFM | {"with": {"updates": "flexible:max=0", "gfm": "dynamic:max_step=0.05"}}, 1),
    (MICROGRID | {"with": {"updates": "periodic:max=0"}}, 1),
    (MICROGRID | {"with": {"updates": "flexible:max=0"}}, 2),
]
READER = """
from bench_core.plugin import Formulation

class Reader(Formulation):
    family, name, across_nodes = "reader", "on", True
    reports = ("delay_s",)

    def prepare(self, system):
        return dict(delay_s=0.25)

    def build(self, node):
        node.shared |= dict(pair=(node.pfr, node.shed), flag=True)
        node.shared[1, 2] = node.pfr
        if (parent := node.parent) is not None:
            {}
"""


def reading(statement):
    return Registry([PluginFile("reader.py", READER.format(statement))])


@pytest.mark.parametrize(("run", "apply_steps"), LINKED)
def test_families_that_link_nodes_cost_what_one_solve_does(run, apply_steps):
    rolled, whole = rolled_and_whole(run, apply_steps=apply_steps)
    assert (rolled.status, rolled.message) == ("optimal", "")
    assert rolled.cost == pytest.approx(whole.cost, rel=1e-5)
    assert rolled.passes("schedule")


def test_every_formulation_that_links_nodes_is_tried():
    tried = {(f, text.partition(":")[0]) for run, _ in LINKED for f, text in run["with"].items()}
    kinds = [kind for family in registry().formulations.values() for kind in family.values()]
    assert {(kind.family, kind.name) for kind in kinds if kind.across_nodes} <= tried


def test_inertia_does_not_fall_between_solves_for_free():
    options = {"perfect_foresight": True, "shrinking": True}
    run = {"system": "ieee30-gfm", "hours": 12, "set": {"max_updates_per_day": 0}}
    rolled = roll(run | {"with": {"updates": "periodic:max=0"}}, **options)
    assert rolled.cost == pytest.approx(91_269.8, abs=0.1)
    assert rolled.passes("updates")


@pytest.mark.parametrize("updates", ["periodic:max=0", "flexible:max=0"])
def test_a_setting_falls_only_as_far_as_the_wind_forces_and_that_is_an_update(updates):
    horizon = {"start": "2020-06-19T04:00", "hours": 6}
    run = horizon | {"system": "ieee33-microgrid", "with": {"updates": updates}, "gap": 1e-3}
    rolled = roll(run, look_ahead=2, set={"max_updates_per_day": 0})
    nodes = plan_case("ieee33-microgrid", perfect_foresight=True, **horizon).tree.nodes
    most = [0.5 * 0.6 * node.availability["W1"] for node in nodes]
    given = rolled.by_unit("inertia_mws_per_hz")["W1"].to_numpy()
    expected = np.minimum.accumulate(np.minimum(most, given[0]))
    np.testing.assert_allclose(given, expected, atol=1e-7)
    falls = np.cumsum(np.diff(expected, prepend=expected[0]) < -1e-3)
    assert falls[-1] > 1 and rolled.audited("updates").tolist() == falls.tolist()
    assert not rolled.passes("updates") and "forced an update" in rolled.message


def test_an_update_that_changes_nothing_is_not_spent():
    run = GFM | {"hours": 2, "with": {"updates": "flexible:max=1"}}
    model = model_of(registry(), one_case(registry(), run))
    (updated,) = model.compiler.affine(model.nodes[1].shared["updates"]).columns
    (inertia,) = model.compiler.affine(model.nodes[1].virtual_inertia["W1"]).columns
    for raised, made in (({updated}, 0), ({updated, inertia}, 1)):
        point = Point(model.compiler, raised.__contains__)
        assert past_after(model.nodes, point).updates_today == made


@pytest.mark.parametrize(
    "rule",
    [
        "node.pfr >= parent.pfr + 0.01 * parent.load_mw * parent.duration_h",
        "node.inertia >= parent.events[0].inertia + 1 + parent.shed - 1e-3 * parent.damping",
        "node.unit_pfr['G1'] <= parent.unit_pfr['G1'] - parent.shared['flag']",
    ],
)
def test_a_plugin_reads_the_same_from_the_past_as_from_a_node(rule):
    run = GFM | {"hours": 3, "with": {"reader": "on"}}
    rolled, whole = rolled_and_whole(run, reading(f"node.add({rule})"))
    assert rolled.cost == pytest.approx(whole.cost, rel=1e-5)
    assert rolled.reader_delay_s == 0.25


def test_the_past_has_every_quantity_of_the_manual():
    names = (
        "time duration_h load_mw available_mw online_mw on p q unit_pfr gfm_share soc shed "
        "nonessential_shed virtual_inertia virtual_damping recovery inertia damping load_damping "
        "pfr loss events shared"
    )
    plugins = reading(f"[getattr(parent, name) for name in {names.split()}]")
    assert roll(MICROGRID | {"with": {"reader": "on"}}, plugins, look_ahead=1).status == "optimal"


@pytest.mark.parametrize(
    ("read", "named"),
    [
        ("parent", "parent"),
        ("shared.get('pair')", "shared['pair']"),
        ("shared.get((1, 2))", "shared[(1, 2)]"),
        ("system", "system"),
    ],
)
def test_what_does_not_carry_over_is_refused_by_name(read, named):
    run = GFM | {"with": {"reader": "on"}, "rolling": True, "look_ahead": 1}
    row = outcome_of(run, reading(f"parent.{read}")).row
    assert row["status"] == "error" and f"node.parent.{named}, which a rolling" in row["message"]


def test_a_released_past_opens_and_rounding_does_not_keep_a_unit_on():
    system = apply_overrides(bundled("ieee30-gfm"), STIFF)
    names = [unit.name for unit in system.units]
    empty = ("spinning", "soc", "gfm_share", "virtual_inertia", "virtual_damping", "shared")
    stored = {name: {} for name in empty} | {"time": "2020-02-10T04:00:00", "parent": None}
    stored |= {"on": dict.fromkeys(names, 1), "hours_in_status": dict.fromkeys(names)}
    at_limit, above = (
        Past.model_validate(stored | {"p": dict.fromkeys(names, p)}) for p in (75.00001, 75.01)
    )
    assert list(above.cannot_stop(system)) == ["G2"] and not list(at_limit.cannot_stop(system))
    assert at_limit.continued(system).units[1].initial_p_mw == 75


def with_rows(changes):
    """The case's outcome, where each solve's row is changed as its number says."""
    numbers = count()

    def tamper(task, outcome):
        if isinstance(task.piece, Step):
            outcome.row |= changes.get(next(numbers), {})

    return outcome_of(GFM | {"rolling": True, "look_ahead": 1}, tamper=tamper)


def test_the_messages_of_single_solves_reach_the_row():
    odd = {"message": "odd", "strategy": "direct"}
    outcome = with_rows({1: odd, 2: {"message": "other"}, 3: {"message": "odd"}})
    assert outcome.row["message"] == (
        "3 solves by patterns, 1 by direct; in the solve at 2020-02-10 05:00 and 1 more: "
        "odd; in the solve at 2020-02-10 06:00: other"
    )
    assert "== 2020-02-10 07:00: odd ==" in outcome.log


def test_one_failed_part_does_not_hide_another():
    def tamper(task, outcome):
        status = "infeasible" if task.case.tree.nodes[0].time.hour == 4 else "error"
        outcome.row, outcome.carried = {"status": status, "message": f"it is {status}"}, {}

    run = GFM | {"rolling": True, "look_ahead": 1, "split": 2, "warm_up": 0}
    row = outcome_of(run, tamper=tamper).row
    assert row["status"] == "error"
    assert "04:00: it is infeasible" in row["message"] and "06:00: it is error" in row["message"]


def test_updates_and_stored_energy_add_up_over_parts():
    run = MICROGRID | {"start": "2020-06-19T17:00", "hours": 4, "gap": 1e-3}
    run |= {"with": {"support": "damping"}}
    run |= {"set": {"max_updates_per_day": 2, "batteries.B1.soc_final": 0.3}}
    rolled = roll(run, look_ahead=2, split=2, warm_up=0)
    changes = rolled.by_unit("damping_mw_per_hz").diff().abs().max(axis=1) > 1e-3
    assert rolled.audited("updates").tolist() == changes.cumsum().tolist() == [0, 1, 2, 3]
    assert (rolled.updates_violation_rate, rolled.updates_most_per_day) == (0.25, 3)

    p = rolled.by_unit("p_mw")[["B1", "B2"]].to_numpy()
    drawn = np.where(p > 0, p / 0.9, p * 0.9).sum(axis=1)
    stored = 1.5 * rolled.by_unit("soc")[["B1", "B2"]].sum(axis=1).to_numpy()
    assert rolled.stored_drawn_mwh == pytest.approx(drawn.sum(), abs=1e-6)
    assert rolled.stored_start_mwh == pytest.approx(stored[0] + drawn[0], abs=1e-6)
    assert rolled.stored_end_mwh == pytest.approx(stored[-1])
    assert abs(rolled.stored_start_mwh - rolled.stored_end_mwh - drawn.sum()) > 1e-3
