import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np

from bench_core.formats.folder import read_system_folder
from bench_core.overrides.applying import apply_overrides
from bench_core.system.digest import system_digest
from bench_systems import stabench_systems

FOLDER = stabench_systems()["ieee30-gfm"]


def test_another_process_agrees():
    system = read_system_folder(FOLDER)
    code = (
        "import pickle, sys; from bench_core.system.digest import system_digest; "
        "print(system_digest(pickle.load(sys.stdin.buffer)))"
    )
    output = subprocess.check_output([sys.executable, "-c", code], input=pickle.dumps(system))
    assert output.decode().strip() == system_digest(system)


def test_every_kind_of_change_shows():
    system = read_system_folder(FOLDER)
    profiles = system.profiles
    nudged = profiles.forecast["wind_2"].copy()
    nudged[5000] = np.nextafter(nudged[5000], 1)
    systems = [system]
    for key in ("base_mva", "loss_mw", "units.G6.min_up_h", "branches.1-2.charging_pu"):
        systems.append(apply_overrides(system, {key: 3}))
    for change in (
        {"start": profiles.end},
        {"step": profiles.step * 2},
        {"realised": None},
        {"realised": profiles.forecast},
        {"forecast": {**profiles.forecast, "wind_2": nudged}},
    ):
        systems.append(system.model_copy(update={"profiles": replace(profiles, **change)}))
    assert len(set(map(system_digest, systems))) == len(systems)
