"""The time that prices take, beside that of the case which they are found for."""

import numpy as np
import pytest

from helpers.benchmark_days import DAYS
from helpers.pricing import tripping_system
from helpers.solving import plan_case, solve_asking, tree_of

pytestmark = pytest.mark.stabench_large

SPEEDS = {"trips": (2.0, 4.0, 10.0), "speeds": tuple(np.linspace(2, 10, 1000))}


def measure(benchmark, note, name, instance, system, tree, **families):
    benchmark.group = f"prices, {name}: {system.name}, {instance}"
    settings = {"prices": True, "gap": 1e-3}
    found = benchmark.pedantic(lambda: solve_asking(system, tree, settings, **families))
    assert found.message == "" and found.tables["prices"]["price"].notna().all()
    note(f"{name} prices", instance, found.prices_s)
    note(f"{name} solve", instance, found.build_s + found.solve_s)


@pytest.mark.parametrize("units", [20, 40, 60])
@pytest.mark.parametrize("name", SPEEDS)
def test_many_trips(benchmark, note, name, units):
    system, tree = tripping_system(0, units, SPEEDS[name]), tree_of([30 * units, 40 * units])
    measure(benchmark, note, name, f"{units} units", system, tree, frequency="exact")


@pytest.mark.parametrize("day", DAYS)
def test_strength(benchmark, note, day):
    case = plan_case("ieee30-gfm", start=day)
    measure(benchmark, note, "strength", day, case.system, case.tree, ssc="exact")
