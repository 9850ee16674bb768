import itertools
from functools import cache

import numpy as np
import pytest

from bench_core.model.build import build_model
from bench_core.model.nodes.point import Point
from bench_core.physics.fault import Faults
from bench_core.physics.grid import Grid
from bench_core.solve.search.relaxation import Relaxation
from bench_core.study.choices import parse_choice
from helpers.generated import meshed_system, windy_tree
from helpers.solving import bundled, cheaper, no_dearer, plan_case, registry, run, solve

CRITERIA = {
    "ssc": ["gscr"],
    "fault": ["short_circuit", "fault_voltage"],
    "equilibrium": ["equilibrium"],
}
EVERY = [
    "rocof",
    "nadir",
    "steady_state",
    "voltage_stability",
    *itertools.chain(*CRITERIA.values()),
]


@pytest.mark.parametrize(
    ("gfm", "wind_mw", "cost"),
    [
        ("dynamic", 600, 242_171.5),
        ("none", 600, 348_455.2),
        ("fixed:share=0.2", 600, 291_443.6),
        pytest.param("fixed:share=0.4", 600, 282_460.6, marks=pytest.mark.slow),
        pytest.param("fixed:share=0.6", 600, 270_922.8, marks=pytest.mark.slow),
        pytest.param("fixed:share=0.8", 600, 269_909.8, marks=pytest.mark.slow),
        ("fixed:share=1", 600, 278_117.1),
        ("dynamic", 750, 215_595.1),
    ],
)
def test_reference_costs(gfm, wind_mw, cost):
    found = run("ieee30-gfm", ssc="exact", gfm=gfm, set={"wind_capacity_mw": wind_mw})
    assert found.cost == pytest.approx(cost, rel=2e-4)
    assert found.passes("schedule", "gscr", "nadir", "headroom")


def test_the_reference_without_the_constraint_is_unsafe():
    found = run("ieee30-gfm", set={"wind_capacity_mw": 750})
    assert found.cost == pytest.approx(214_661.6, rel=2e-4) and not found.passes("gscr")


def test_the_infeasible_reference_names_its_first_hour_and_family():
    arguments = {"ssc": "exact", "gfm": "none", "set": {"wind_capacity_mw": 750}}
    case = plan_case("ieee30-gfm", **arguments)
    online = [
        [case.system.online_capacity_mw(f, n.availability[f.name]) for f in case.system.farms]
        for n in case.tree.nodes
    ]
    first = np.argmax(Grid.of(case.system).gscr(np.ones(6), np.zeros(3), online) < 1.45)
    found = run("ieee30-gfm", **arguments)
    assert found.status == "infeasible"
    assert f"2020-06-19 {first:02}:00" in found.message and "family 'ssc'" in found.message


def true_margin(family, system, on, share, online_mw, output_mw):
    grid = Grid.of(system)
    if family == "fault":
        return np.hstack(Faults.of(system).margins(on, online_mw)).min()
    if family == "ssc":
        following = output_mw if system.gscr.basis == "output" else (1 - share) * online_mw
        return grid.gscr(on, share * online_mw, following) / system.gscr.limit - 1
    at_bus = output_mw @ (grid.farm_position[:, None] == grid.farm_position)
    return (1 - at_bus / 100 * np.diag(grid.farm_impedance(on, share * online_mw))).min()


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("family", "basis"),
    [("ssc", "capacity"), ("ssc", "output"), ("fault", "output"), ("equilibrium", "output")],
)
def test_cuts_remove_every_unstable_point_and_no_stable_one(family, basis, seed):
    system, random = meshed_system(seed, 6, basis=basis), np.random.default_rng(seed)
    chosen = [
        parse_choice(registry(), *choice) for choice in (("gfm", "dynamic"), (family, "exact"))
    ]
    model = build_model(system, windy_tree(system, seed, 1), chosen)
    (node,), program = model.nodes, model.problem.program
    online_mw, available_mw = (
        np.array([*mw.values()]) for mw in (node.online_mw, node.available_mw)
    )

    points, margins = np.zeros((200, program.width)), []
    for x in points:
        on, share = random.random(6) < random.uniform(0.1, 1.1), random.random(3) * [1, 0, 0]
        output_mw = (1 - share) * available_mw * random.random(3)
        variables = [
            *node.on.values(),
            node.gfm_share["W0"],
            *(node.p[f.name] for f in system.farms),
        ]
        variables.append(node.shared.get("following_output.W0", 0.0))
        for variable, value in zip(
            variables, [*on, share[0], *output_mw, output_mw[0]], strict=True
        ):
            x[model.compiler.affine(variable).columns] = value
        assert Point(model.compiler, x.__getitem__).values(node.on.values()).tolist() == on.tolist()
        margins.append(true_margin(family, system, on, share, online_mw, output_mw))
    stable = np.array(margins) >= 0
    assert 5 <= stable.sum() <= 195

    for x, is_stable in zip(points, stable, strict=True):
        cuts = [cut for separator in program.separators for cut in separator(x.__getitem__)]
        violated = [points[:, cut.columns] @ cut.coefficients > cut.upper + 1e-9 for cut in cuts]
        assert not any(removed[stable].any() for removed in violated)
        assert is_stable or any(x[cut.columns] @ cut.coefficients > cut.upper for cut in cuts)


@pytest.mark.parametrize("basis", ["capacity", "output"])
@pytest.mark.parametrize("seed", range(2))
def test_exact_formulations_pass_their_audits_under_both_strategies(seed, basis):
    system = meshed_system(seed, 5, basis=basis)
    families = dict.fromkeys(CRITERIA, "exact") | {"gfm": "dynamic"}
    patterns, direct = (
        solve(system, windy_tree(system, seed, 3), s, **families) for s in ("patterns", "direct")
    )
    assert patterns.cost == pytest.approx(direct.cost, rel=1e-5)
    assert all(
        found.passes("schedule", *itertools.chain(*CRITERIA.values()))
        for found in (patterns, direct)
    )
    assert cheaper(solve(system, windy_tree(system, seed, 3), gfm="dynamic"), patterns)


def test_exact_takes_thirty_machines():
    system = meshed_system(1, 30, farms=5)
    tree = windy_tree(system, 1, 4, load_mw=1200)
    found, free = (
        solve(system, tree, gap=1e-3, ssc=ssc, gfm="dynamic") for ssc in ("exact", "none")
    )
    assert (found.status, found.strategy) == ("optimal", "dive")
    assert found.passes("schedule", "gscr") and not free.passes("gscr")


@cache
def day(system, family, name, eased_by=0.0):
    """With a limit that lets the criterion's margin fall to `-eased_by`."""
    changes = {
        "ssc": {"gscr.limit": bundled(system).gscr.limit * (1 - eased_by)},
        # At its own voltage, the equilibrium limit is never reached.
        "equilibrium": {"voltage_pu": 0.75 * (1 + eased_by) ** 0.5},
    }
    return run(system, set=changes.get(family, {}), gap=1e-6, **{family: name})


def shortfall(found, family):
    return max(0.0, *(-found.row[f"{c}_worst_margin"] for c in CRITERIA[family]))


@pytest.mark.parametrize(
    ("system", "family", "name"),
    [
        pytest.param("ieee30-gfm", "ssc", "regression:samples=8192", marks=pytest.mark.slow),
        pytest.param("ieee30-gfm", "ssc", "soc:samples=8192", marks=pytest.mark.slow),
        ("ieee30-voltage", "ssc", "soc:samples=8192"),
        ("ieee30-voltage", "fault", "soc:samples=8192"),
        ("ieee30-voltage", "equilibrium", "soc:samples=8192"),
    ],
)
def test_a_fit_never_beats_exact_at_the_margin_that_it_reaches(system, family, name):
    fitted, exact, free = (day(system, family, n) for n in (name, "exact", "none"))
    assert exact.passes(*CRITERIA[family]) and cheaper(free, exact)
    assert no_dearer(day(system, family, "exact", shortfall(fitted, family)), fitted)
    assert shortfall(fitted, family) < shortfall(free, family) / 4
    assert cheaper(free, fitted) and fitted.cost == pytest.approx(exact.cost, rel=0.03)
    assert fitted.row[f"{family}_false_safe_rate"] < 0.15
    assert fitted.row[f"{family}_false_unsafe_rate"] < 0.15


def test_the_regression_is_for_the_capacity_basis():
    assert run("ieee30-voltage", ssc="regression", hours=1).status == "not-applicable"


def test_all_criteria_together():
    exact = run(
        "ieee30-voltage", frequency="exact", voltage="exact", **dict.fromkeys(CRITERIA, "exact")
    )
    assert exact.status == "optimal" and exact.passes("schedule", *EVERY)
    fitted = run(
        "ieee30-voltage", voltage="regression", **dict.fromkeys(CRITERIA, "soc:samples=8192")
    )
    assert fitted.status == "optimal" and fitted.cost == pytest.approx(exact.cost, rel=0.05)


def test_the_bundled_limits_bind_and_can_be_met():
    free = run("ieee30-voltage")
    assert all(
        0 < free.row[f"{c}_violation_rate"] < 1 for c in ("gscr", "short_circuit", "fault_voltage")
    )
    margins = Faults.of(bundled("ieee30-voltage")).margins(np.ones(6), np.full(3, 1e-9))
    assert np.hstack(margins) == pytest.approx(0.1, abs=0.01)


def test_the_semidefinite_relaxation_equals_the_limit_of_its_cuts():
    arguments = {"start": "2020-06-19T05:00", "hours": 4, "gfm": "none", "relaxation": True}
    found, case = (
        run("ieee30-gfm", ssc="exact", **arguments),
        plan_case("ieee30-gfm", ssc="exact", **arguments),
    )
    chosen = [parse_choice(registry(), *choice) for choice in case.choices.items()]
    program = build_model(case.system, case.tree, chosen).problem.program
    assert found.relaxation_bound == pytest.approx(
        program.objective(Relaxation(program, None).solve()), rel=1e-5
    )
    assert (
        run("ieee30-gfm", **arguments).relaxation_bound
        < 0.999 * found.relaxation_bound
        < found.cost
    )
    assert found.relaxation_gap == pytest.approx(1 - found.relaxation_bound / found.cost)
