"""examples/audit_pypsa.py, held to PyPSA's objective, stabench's optimum and the swing equation."""

import re
import runpy
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from bench_core import api
from helpers.solving import bundled, run

pytestmark = pytest.mark.skipif(not find_spec("pypsa"), reason="needs PyPSA: tox -e pypsa")
EXAMPLE = Path(__file__).parents[2] / "examples/audit_pypsa.py"


@pytest.fixture
def example():
    with patch("socket.socket.connect") as connect, patch("socket.getaddrinfo") as look_up:
        connect.side_effect = look_up.side_effect = OSError("no network")
        yield SimpleNamespace(**runpy.run_path(str(EXAMPLE)))
    assert not connect.called and not look_up.called


def our_optimum(hours, changes=None):
    horizon = {"start": str(hours[0]), "hours": len(hours), "set": changes}
    return run("ieee30-gfm", frequency="none", gfm="none", gap=1e-7, **horizon).cost


def figure(label, text):
    return float(re.search(rf"{label}: ([\d,.]+)", text)[1].replace(",", ""))


def after_the_loss(output_mw, load_mw):
    """The RoCoF and the nadir, from the machines' output alone."""
    system = bundled("ieee30-gfm")
    limits, online = system.frequency, [u for u in system.units if output_mw[u.name] > 1]
    inertia = sum(unit.inertia_s * unit.p_max_mw for unit in online) / limits.nominal_hz
    response = sum(min(unit.pfr_max_mw, unit.p_max_mw - output_mw[unit.name]) for unit in online)
    damping = limits.load_damping_per_hz * load_mw
    if not online:
        return np.inf, limits.loss_mw / damping

    def slope(t, fall):
        given = response * min(t / limits.pfr_delivery_s, 1)
        return (limits.loss_mw - damping * fall - given) / (2 * inertia)

    times = np.r_[0:20:0.01, 20:2000:10]
    path = solve_ivp(slope, (0, 2000), [0.0], t_eval=times, rtol=1e-9, atol=1e-9)
    return slope(0, 0), path.y.max()


def test_the_audit_confirms_the_cost_and_finds_what_pypsa_ignores(example, tmp_path, capfd):
    example.main(tmp_path)
    printed = capfd.readouterr().out
    cost = figure("recomputed from the schedule", printed)
    assert cost == pytest.approx(figure("PyPSA's objective", printed), abs=0.011)
    assert cost == pytest.approx(our_optimum(example.HOURS), rel=1e-6)
    assert re.search(r"schedule +passed", printed)

    nodes, units = (pd.read_csv(tmp_path / f"schedule/{name}.csv") for name in ("nodes", "units"))
    output = units.pivot(index="node", columns="unit", values="p_mw")
    rocof, nadir = np.transpose(
        [after_the_loss(output.loc[node.node], node.load_mw) for node in nodes.itertuples()]
    )
    audit = api.audit("ieee30-gfm", tmp_path / "schedule").groupby("criterion")
    limits = bundled("ieee30-gfm").frequency
    for name, values, limit in (
        ("rocof", rocof, limits.rocof_limit_hz_per_s),
        ("nadir", nadir, limits.nadir_limit_hz),
    ):
        found = audit.get_group(name)
        assert list(found["value"]) == pytest.approx(list(values), rel=1e-5)
        assert list(found["margin"] < 0) == list(values > limit)
        assert re.search(rf"{name} +violated", printed)
    assert rocof.min() < limits.rocof_limit_hz_per_s


def test_up_and_down_times_mean_the_same_in_both(example, tmp_path):
    """They do not bind in the example's own hours, so here they are longer."""
    hours = pd.date_range("2020-06-19", periods=18, freq="h")
    up = {f"units.G{number}.min_up_h": 4 for number in (5, 6)}
    down = {f"units.G{number}.min_down_h": 10 for number in (1, 2)}
    optimum = our_optimum(hours, up | down)
    assert optimum > 1.001 * max(our_optimum(hours, up), our_optimum(hours, down))

    api.export("ieee30-gfm", system := tmp_path / "system", set_=up | down)
    network = example.build_network(system, hours)
    example.solve(network)
    assert network.objective == pytest.approx(optimum, rel=1e-6)
    example.write_schedule(network, system, tmp_path / "schedule")
    audit = api.audit(system, tmp_path / "schedule")
    assert audit.loc[audit["criterion"] == "schedule", "margin"].min() > -1e-6
