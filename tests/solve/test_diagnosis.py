import pytest

from bench_core.system.description import System
from bench_core.system.equipment import Unit
from helpers.small_cases import matpower_case
from helpers.solving import run, solve, tree_of

PLAIN = {"name": "G", "p_max_mw": 100}


@pytest.mark.parametrize(
    ("unit", "loads", "reserve", "cause"),
    [
        ({}, [50, 120], 0, "(step 2): supply cannot meet the load"),
        ({}, [50, 90], 20, "(step 2): supply cannot meet the load and the spinning reserve"),
        ({"p_min_mw": 60, "must_run": True}, [70, 50], 0, "(step 2): must-run output exceeds"),
        ({}, [-5], 0, "(step 1): must-run output exceeds"),
        ({"p_min_mw": 60}, [50], 0, "(step 1): every commitment gives either too much or too"),
        ({"ramp_down_mw_per_h": 10}, [90, 20], 0, "steps before: must-run output exceeds"),
        ({"ramp_up_mw_per_h": 10, "initial_on": True}, [20, 90], 0, "before: supply cannot meet"),
    ],
)
def test_an_infeasible_case_says_which_way_it_fails(unit, loads, reserve, cause):
    tree = tree_of(loads, spinning_reserve_mw=[reserve] * len(loads))
    found = solve(System(name="one", units=[Unit(**PLAIN, **unit)]), tree)
    assert found.status == "infeasible" and cause in found.message


def test_a_full_line_is_told_from_a_lack_of_supply(tmp_path):
    case = matpower_case(tmp_path / "thin.m", [0, 90], [(1, 0, 200, 10)], [(1, 2, 50)])
    assert "there is supply for the load, but not within" in run(case, hours=1).message


def test_a_row_that_reads_the_next_step_belongs_to_that_step():
    changes = {"loss_mw": 200, "units.G6.shutdown_limit_mw": 40}
    found = run("ieee30-gfm", start="2020-10-15T12:00", hours=3, gfm="none", set=changes)
    assert found.status == "infeasible" and "(step 1)" in found.message
