"""Solve a small unit commitment in PyPSA, and audit its schedule with stabench.

    pip install "pypsa>=1.4"
    python examples/audit_pypsa.py out/pypsa

It writes the system and the schedule into that new folder. To audit a network of your own,
describe it as a system folder with the same generator names, and keep `write_schedule`.
"""

import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pandas as pd
import pypsa

from bench_core import api

HOURS = pd.date_range("2020-06-19 08:00", periods=12, freq="h")

pypsa.options.general.allow_network_requests = False  # No check for updates.
pypsa.options.api.legacy_string_dtype = False


def build_network(system: Path, hours: pd.DatetimeIndex) -> pypsa.Network:
    """One bus and hourly steps. It reads only the columns that ieee30-gfm's commitment uses."""
    units, farms = read(system / "units.csv"), read(system / "farms.csv")
    # The audit takes load and wind from the forecast, not from realised.csv.
    forecast = pd.read_csv(system / "forecast.csv", index_col="time", parse_dates=True).loc[hours]

    network = pypsa.Network()
    network.set_snapshots(hours)
    network.add("Carrier", "AC")
    network.add("Bus", "grid", carrier="AC")
    network.add("Load", "load", bus="grid", p_set=forecast["load_mw"])
    network.add(
        "Generator",
        units.index,
        bus="grid",
        committable=True,
        p_nom=units["p_max_mw"],
        p_min_pu=units["p_min_mw"] / units["p_max_mw"],
        marginal_cost=units["marginal_cost_per_mwh"],
        stand_by_cost=units["no_load_cost_per_h"],
        start_up_cost=units["startup_cost"],
        min_up_time=units["min_up_h"],
        min_down_time=units["min_down_h"],
        # Each unit may switch at once. By default, PyPSA takes all to have been on for one step.
        up_time_before=units["min_up_h"].clip(lower=1).where(units["initial_on"], 0),
        down_time_before=units["min_down_h"].clip(lower=1).mask(units["initial_on"], 0),
    )
    for name, farm in farms.iterrows():
        available = forecast[farm["profile"]]
        network.add("Generator", name, bus="grid", p_nom=farm["rating_mw"], p_max_pu=available)
    return network


def solve(network: pypsa.Network) -> None:
    _, condition = network.optimize(
        solver_name="highs", mip_rel_gap=0, log_to_console=False, include_objective_constant=False
    )
    if condition != "optimal":
        sys.exit(f"PyPSA found no optimal schedule: {condition}")


def write_schedule(network: pypsa.Network, system: Path, folder: Path) -> None:
    """nodes.csv and units.csv, as docs/audit.md describes them. A node is one snapshot."""
    nodes = [str(number) for number in range(len(network.snapshots))]
    folder.mkdir(parents=True)
    pd.DataFrame(
        {
            "node": nodes,
            "parent": ["", *nodes[:-1]],
            "time": network.snapshots,
            "duration_h": network.snapshot_weightings["generators"],
            "probability": 1,
            "load_mw": network.loads_t.p.sum(axis=1),
            "shed_mw": 0,
        }
    ).to_csv(folder / "nodes.csv", index=False)

    units, tables = read(system / "units.csv"), []
    for name, output in network.generators_t.p.items():
        table = pd.DataFrame({"node": nodes, "unit": name, "p_mw": output})
        if name in units.index:
            unit = units.loc[name]
            committable = network.generators.loc[name, "committable"]
            table["on"] = network.generators_t.status[name].round() if committable else 1
            # PyPSA holds no primary response, so credit each unit with all that it has room for.
            room = (unit["p_max_mw"] - output).clip(0, unit["pfr_max_mw"])
            table["pfr_mw"] = table["on"] * room
        else:
            # A farm follows the grid, and gives no inertia.
            table = table.assign(gfm_share=0, inertia_mws_per_hz=0)
        tables.append(table)
    pd.concat(tables).to_csv(folder / "units.csv", index=False)


def read(table: Path) -> pd.DataFrame:
    return pd.read_csv(table, index_col="name")


def main(out: Path) -> None:
    system, schedule = out / "system", out / "schedule"
    api.export("ieee30-gfm", system)

    network = build_network(system, HOURS)
    solve(network)
    print(f"PyPSA's objective: {network.objective:,.2f}", flush=True)

    write_schedule(network, system, schedule)
    # For every node's margins as a DataFrame, call api.audit(system, schedule).
    stabench = shutil.which("stabench", path=sysconfig.get_path("scripts")) or "stabench"
    subprocess.run([stabench, "audit", system, schedule], check=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(f"Usage: python {sys.argv[0]} NEW_FOLDER")
    try:
        main(Path(sys.argv[1]))
    except api.InputError as error:
        sys.exit(str(error))
