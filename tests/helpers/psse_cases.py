"""Small PSS/E files, and a power flow of what is read from them."""

import numpy as np
import pytest
from pypower.api import ppoption, runpf

from bench_core.base.extras import package_folder
from bench_core.formats.loading import load_system

SECTIONS = (
    *("bus", "load", "shunt", "generator", "branch", "transformer", "area", "dc", "vsc"),
    *("correction", "multi_dc", "multi_line", "zone", "transfer", "owner", "facts", "switched"),
    *("gne", "induction"),
)
USUAL = {
    "bus": "1,'Süd, A/B',230,3,1,1,1,1.0,0,1.06,0.94\n2,'B',115,1,1,1,1,0.95,0\n3,'C',13.8,1",
    "load": "2,'1',1,1,1,150,30",
    "generator": "1,'1',90,0,80,-40,1.0,0,200,0,0.3,0,0,1,1,100,180,20\n"
    "1,'b ',60,0,9999,-9999,1.0,0,170,0,0.25,0,0,1,1,100,150,0",
    "branch": "1,-2,'1',0.01,0.1,0.02,250\n2,3,'1',0,0.2",
}
DYR = """1 'GENROU' 1 8 0.03 0.4 0.05 6.5 0 1.8 1.7 0.3
   0.55 0.25 0.06 0 0 / the first
1 'TGOV1' 1 0.05 0.5 1 0 2.1 7 0 /
1,'GENCLS','B',4,0/
1 'TGOV1' B 0.04 0.4 1 0 2.4 8 0 /
"""


def andes_cases():
    return (package_folder("andes") or pytest.skip("needs the extra `simulate`")) / "cases"


def raw_text(header="0, 100.0, 33, 0, 1, 60.0 / a case", **sections):
    rows = USUAL | sections
    body = "".join(f"{rows[s]}\n0 / end\n" if rows.get(s) else "0 / end\n" for s in SECTIONS)
    return f"{header}\nA title\n\n{body}Q\n"


def load(folder, dyr=None, **sections):
    (folder / "case.raw").write_text(raw_text(**sections), encoding="utf-8")
    if dyr is not None:
        (folder / "case.dyr").write_text(dyr, encoding="utf-8")
    return load_system(str(folder / "case.raw"), {})


def voltages(system, swing, sources):
    """By bus, from PYPOWER. `sources` has the bus, MW and voltage of each."""
    index = {bus.number: n for n, bus in enumerate(system.buses)}
    kinds = {bus: 2 for bus, _, _ in sources} | {swing: 3}
    bus, gen = np.zeros((len(index), 13)), np.zeros((len(sources), 21))
    branch = np.zeros((len(system.branches), 13))
    for n, b in enumerate(system.buses):
        bus[n, :6] = n, kinds.get(b.number, 1), b.load_mw, b.load_mvar, b.shunt_mw, b.shunt_mvar
        bus[n, 7] = 1
    for n, (number, mw, voltage) in enumerate(sources):
        gen[n, :8] = index[number], mw, 0, 999, -999, voltage, 100, 1
    for n, b in enumerate(system.branches):
        branch[n, :4] = index[b.from_bus], index[b.to_bus], b.resistance_pu, b.reactance_pu
        branch[n, [4, 8, 9, 10]] = b.charging_pu, b.tap_ratio, b.phase_shift_deg, 1
    case = {"version": "2", "baseMVA": system.base_mva, "bus": bus, "gen": gen, "branch": branch}
    result, converged = runpf(case, ppoption(VERBOSE=0, OUT_ALL=0, PF_MAX_IT=30))
    assert converged
    solved = result["bus"][:, 7] * np.exp(1j * np.radians(result["bus"][:, 8]))
    return dict(zip(index, solved, strict=True))
