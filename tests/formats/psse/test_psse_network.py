"""The power flow data, against solved cases and against circuits worked in ohms."""

import cmath
import math
from collections import defaultdict
from types import SimpleNamespace

import pytest
from pypower.api import case39

from bench_core.base.errors import InputError
from bench_core.formats.loading import load_system
from bench_core.formats.psse.raw import Raw
from bench_core.overrides.applying import apply_overrides
from bench_core.system.digest import system_digest
from bench_core.validation.usability import flow_obstacle
from helpers.psse_cases import USUAL, andes_cases, load, raw_text, voltages
from helpers.solving import run


def public(name):
    return andes_cases() / name / f"{name}.raw"


@pytest.mark.parametrize("name", ["ieee14", "kundur", "npcc", "wecc", "wscc9"])
def test_a_power_flow_finds_the_files_own_voltages(name):
    rows = Raw(public(name)).rows
    buses = {row.whole("I"): row for row in rows["bus"]}
    swing = next(number for number, row in buses.items() if row["IDE"] == 3)
    sources = [(g.whole("I"), g["PG"], buses[g["I"]]["VM"]) for g in rows["generator"] if g["STAT"]]
    found = voltages(load_system(str(public(name)), {}), swing, sources)
    for number, row in buses.items():
        stored = cmath.rect(row["VM"], math.radians(row["VA"] - buses[swing]["VA"]))
        assert found[number] == pytest.approx(stored, abs=1e-4)


@pytest.mark.parametrize("name", ["ieee14", "npcc", "wecc"])
@pytest.mark.slow
def test_andes_reads_the_same_loads_lines_and_generators(name):
    system, path = load_system(str(public(name)), {}), public(name)
    from andes.io import psse

    found = defaultdict(list)
    buses = SimpleNamespace(
        get=lambda src, idx, attr: next(b[src] for b in found["Bus"] if b["idx"] == idx)
    )
    peer = SimpleNamespace(
        config=SimpleNamespace(), Bus=buses, add=lambda model, param: found[model].append(param)
    )
    psse.read(peer, str(path))
    for bus in system.buses:
        loads = [
            complex(q["p0"], q["q0"]) for q in found["PQ"] if q["bus"] == bus.number and q["u"]
        ]
        assert complex(bus.load_mw, bus.load_mvar) == pytest.approx(100 * sum(loads))
    ours = [(b.from_bus, b.to_bus, b.resistance_pu, b.reactance_pu) for b in system.branches]
    assert ours == [(b["bus1"], b["bus2"], b["r"], b["x"]) for b in found["Line"] if b["u"]]
    machines = [g["bus"] for g in found["PV"] + found["Slack"] if g["u"]]
    assert sorted(unit.bus for unit in system.units) == sorted(machines)


def test_ieee39_has_the_lines_of_its_matpower_twin():
    ours = {
        frozenset((b.from_bus, b.to_bus)): b
        for b in load_system(str(public("ieee39")), {}).branches
    }
    twin = case39()["branch"]
    assert ours.keys() == {frozenset(row[:2]) for row in twin}
    for row in twin[twin[:, 8] == 0]:
        assert ours[frozenset(row[:2])].reactance_pu == pytest.approx(row[3], abs=1e-4)


def test_buses_loads_shunts_and_lines(tmp_path):
    system = load(
        tmp_path,
        bus=USUAL["bus"] + "\n9,'OFF',115,4",
        load="2,'1',1,1,1,100,30,20,10,40,-8\n2,'2',0,1,1,500,0\n9,'1',1,1,1,70,0",
        shunt="2,'1',1,1.5,10\n2,'2',0,0,99",
        switched="2,1,0,1,1.02,0.98,0,100,'',15,3,5\n3,1,0,0,1.02,0.98,0,100,'',15,3,5",
        branch="1,-2,'1',0.01,0.1,0.02,250,0,0,0,0.03,0,-0.05\n2 3 '1' 0 0.2\n2,9,'1',0,0.1\n"
        "1,3,'1',0,0.1,0,0,0,0,0,0,0,0,0",
    )
    first, second, third = system.buses
    assert (first.v_min_pu, first.v_max_pu, first.shunt_mvar) == (0.94, 1.06, 3)
    assert second.load_mw == pytest.approx(100 + 20 * 0.95 + 40 * 0.95**2)
    assert second.load_mvar == pytest.approx(30 + 10 * 0.95 + 8 * 0.95**2)
    assert (second.shunt_mw, second.shunt_mvar, third.shunt_mvar) == (1.5, 20, 0)
    assert [(b.from_bus, b.to_bus, b.rating_mva) for b in system.branches] == [
        (1, 2, 250),
        (2, 3, None),
    ]
    assert "Switched shunts stay at their BINIT, at bus 2." in system.caveats


# A 250 MVA, 220/110 kV transformer on taps of 231 and 107.8 kV, between 230 and 115 kV buses.
WINDINGS = {1: (231 / 230, 107.8 / 115), 2: (231, 107.8), 3: (1.05, 0.98)}
IMPEDANCES = {1: "0.002,0.048,250", 2: "0.005,0.12,250", 3: f"1.25e6,{abs(0.005 + 0.12j)},250"}
TO_SYSTEM = 2.5 * (230 / 220) ** 2
MAGNETISING = {1: f"{0.003 * TO_SYSTEM},{-0.004 * TO_SYSTEM}", 2: "750e3,0.005"}


@pytest.mark.parametrize("cw", WINDINGS)
@pytest.mark.parametrize("cz", IMPEDANCES)
@pytest.mark.parametrize("cm", MAGNETISING)
def test_every_form_of_a_transformer_is_the_same_circuit(tmp_path, cw, cz, cm):
    high, low = WINDINGS[cw]
    record = f"1,2,0,'1',{cw},{cz},{cm},{MAGNETISING[cm]}\n{IMPEDANCES[cz]}\n{high},220,30,240\n"
    system = load(tmp_path, branch="", transformer=f"{record}{low},110")
    source_kv = cmath.rect(230 * 107.8 / 231, math.radians(-30))
    ohms, load_kv = (0.005 + 0.12j) * 107.8**2 / 250, source_kv
    for _ in range(50):
        load_kv = source_kv - ohms * ((150 + 30j) / load_kv).conjugate()
    assert voltages(system, 1, [(1, 0, 1.0)])[2] * 115 == pytest.approx(load_kv)
    assert system.buses[0].shunt_mw == pytest.approx(0.75 * (230 / 220) ** 2)
    assert system.buses[0].shunt_mvar == pytest.approx(-((230 / 220) ** 2))
    assert system.branches[0].rating_mva == 240


def three_windings(status=1, x31=0.09):
    return (
        f"1,2,3,'1',2,2,1,0,0,2,'T',{status}\n0,0.2,200,0,0.06,50,0,{x31},50\n"
        "241.5,0,0,200\n115,0,0,150\n13.11,0,0,50"
    )


@pytest.mark.parametrize(
    ("status", "ends", "reactance"), [(3, (1, 2), 0.1), (4, (2, 3), 0.12), (2, (1, 3), 0.18)]
)
def test_two_of_three_windings_have_their_pairs_impedance(tmp_path, status, ends, reactance):
    windings = load(tmp_path, transformer=three_windings(status)).branches[2:]
    assert tuple(b.from_bus for b in windings) == ends
    assert sum(b.reactance_pu for b in windings) == pytest.approx(reactance)


def test_three_windings_meet_at_a_new_bus(tmp_path):
    windings = load(tmp_path, branch="", transformer=three_windings(x31=0.11)).branches
    assert [(b.to_bus, b.rating_mva) for b in windings] == [(4, 200), (4, 150), (4, 50)]
    assert [b.tap_ratio for b in windings] == pytest.approx([1.05, 1, 0.95])
    assert windings[1].reactance_pu == 1e-5
    assert len(load(tmp_path, transformer=three_windings(0)).branches) == 2


@pytest.mark.parametrize(
    ("section", "text", "said"),
    [
        ("dc", "'LINK',1,5,100\n1,2\n2,2", "two-terminal DC line 'LINK'"),
        ("vsc", "'V',1,0.7\n1,1\n2,2", "VSC DC line 'V'"),
        ("multi_dc", "'M',2,1,1,1\n1,2\n2,2\n1,0\n1,2", "multi-terminal DC line 'M'"),
        ("facts", "'SVC',2,0,1", "FACTS device 'SVC'"),
        ("gne", "'G','MODEL',1,2,1,0,0\n1,1,1\n0.5", "GNE device"),
        ("induction", "2,'1',1", "induction machine"),
        ("transformer", "1,2,0\n0,0.1\n1,0,0,0,0,0,0,0,1,1,1,1,33,7\n1", "impedance correction"),
    ],
)
def test_what_cannot_be_modelled_stops_the_network(tmp_path, section, text, said):
    system = load(tmp_path, switched="3,0,0,1,1,1,0,100,'',7", **{section: text})
    assert said in flow_obstacle(system, ac=False)
    assert system.unmodelled[0].note.startswith("case.raw, line ")
    assert system.buses[2].shunt_mvar == 7


@pytest.mark.parametrize(
    "name",
    [
        "'ST ANN'S  '",
        "'JONES'  '",
        "'1'' X '",
        "'26' Drop '",
        '"ANN\'S, N"',
        "'A \"B\"'",
        "O'HARE",
        "'D'ARC'S'",
    ],
)
@pytest.mark.parametrize("gap", [",", " , ", " "])
def test_a_quote_within_a_name(tmp_path, name, gap):
    def read(name):
        bus = USUAL["bus"].replace(
            "2,'B',115,1,1,1,1,0.95,0",
            gap.join(["2", name, "115", "1", "1", "1", "1", "0.95", "0", "1.2"]),
        )
        record = f"1,2,0,'1',2,1,1,0,0,2,{name},1,1,1.0,0,1,0,1,0,1,'YN'\n0,0.1\n241.5\n115"
        return load(tmp_path, bus=bus, transformer=record)

    assert system_digest(read(name)) == system_digest(read("'B'"))


@pytest.mark.parametrize(
    ("key", "cost"), [("", 150 * 30), ("run_at_load_buses = true", 80 * 10 + 70 * 30)]
)
def test_a_generator_at_a_load_bus_runs_only_on_request(tmp_path, key, cost):
    machine = "{},'1',0,0,99,-99,1,0,200,0,0.3,0,0,1,1,100,{},0"
    load(tmp_path, generator=f"{machine.format(1, 180)}\n{machine.format(3, 80)}")
    (tmp_path / "case.toml").write_text(
        f'format_version = 1\nbase = "case.raw"\n{key}\n[set]\n'
        '"units.G3_1.marginal_cost_per_mwh" = 10\n"units.G1_1.marginal_cost_per_mwh" = 30\n'
    )
    said = " ".join(load_system(str(tmp_path / "case.toml"), {}).caveats or ())
    assert ("G3_1" in said and "run_at_load_buses = true" in said) == (not key)
    assert run(str(tmp_path / "case.toml"), hours=1).cost == pytest.approx(cost)


def test_changes_may_name_a_generator_that_does_not_run(tmp_path):
    load(tmp_path, generator=f"{USUAL['generator']}\n3,'1',40")
    (tmp_path / "values.csv").write_text("name,inertia_s\nG3_1,9\nG1_1,4\n")
    (tmp_path / "o.toml").write_text('format_version = 1\n[update]\nunits = "values.csv"')
    system = load_system(str(tmp_path / "case.raw"), {}, tmp_path / "o.toml")
    system = apply_overrides(system, {"units.G3_1.p_max_mw": 50})
    assert [(unit.name, unit.inertia_s) for unit in system.units] == [("G1_1", 4), ("G1_B", None)]
    with pytest.raises(InputError, match="unknown row"):
        apply_overrides(system, {"units.G3_2.p_max_mw": 50})


def test_generators_that_share_an_id_are_all_kept(tmp_path):
    system = load(tmp_path, generator="1,1\n1,1")
    assert [unit.name for unit in system.units] == ["G1_1", "G1_1_2"]
    assert "G1_1_2 on line 12" in system.caveats[0]


@pytest.mark.parametrize("limits", ["9999,-9999", "10000,-10000", "200,-99990"])
def test_a_range_that_stands_for_none_lets_no_unit_draw_power(tmp_path, limits):
    (unit,) = load(
        tmp_path, generator=f"1,'1',90,0,80,-40,1,0,200,0,0.3,0,0,1,1,100,{limits}"
    ).units
    assert (unit.p_min_mw, unit.p_max_mw) == (0, 200)


def test_a_whole_case_that_is_marked_as_changes(tmp_path):
    system = load(tmp_path, header="1, 100, 33, 0, 1, 60")
    assert system.units == load(tmp_path).units and "IC marks" in system.caveats[0]


def test_a_case_keeps_the_digest_that_stored_results_know_it_by(tmp_path):
    # As the second release computes it.
    assert system_digest(load(tmp_path)).startswith("d0bc57aeb9a28f1f")


def test_a_blocked_dc_line_is_no_obstacle(tmp_path):
    assert not load(tmp_path, dc="'LINK',0,5,100\n1,2\n2,2").unmodelled


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"header": "function mpc = case9"}, "line 1: this is not a PSS/E"),
        ({"header": "0, 100, 37"}, "line 1: version 37 cannot be read"),
        ({"header": "1, 100, 33", "bus": "2,'B'"}, "line 1: IC: the file holds changes"),
        ({"header": "0, 0, 33"}, "line 1: SBASE: should be above 0"),
        ({"load": "7,'1',1,1,1,5"}, "line 8: I: unknown bus 7"),
        ({"load": "2,'1',1,1,1,nan"}, "line 8: PL: should be a number"),
        ({"bus": "1,'A'\n1,'B'"}, "line 5: I: duplicate 1"),
        ({"generator": ""}, "no generator is in service"),
        ({"branch": "1,2,'1',0.1"}, "line 14: X: a value is required"),
        ({"transformer": "1,2,0,'1',4\n0,0.1\n1\n1"}, "CW: should be 1 or 2 or 3"),
    ],
)
def test_faults_are_named_with_their_place(tmp_path, sections, message):
    with pytest.raises(InputError, match=rf"case\.raw.*{message}"):
        load(tmp_path, **sections)


def test_a_file_cut_short_is_refused(tmp_path):
    text = raw_text(transformer=three_windings(), switched="3,0,0,1,1,1,0,100,'',75")
    for length in range(0, text.index(",75") + 3, 3):
        (tmp_path / "cut.raw").write_text(text[:length], encoding="utf-8")
        with pytest.raises(InputError, match=r"cut\.raw, line \d"):
            load_system(str(tmp_path / "cut.raw"), {})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_from_windows(tmp_path, encoding):
    plain = system_digest(load(tmp_path))
    (tmp_path / "case.raw").write_text(raw_text(), encoding=encoding, newline="\r\n")
    assert system_digest(load_system(str(tmp_path / "case.raw"), {})) == plain
