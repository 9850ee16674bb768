"""The meaning of a case's rows, on a small case that each test changes."""

import re

import pytest

from bench_core.base.errors import InputError
from bench_core.formats.export import write_system_folder
from bench_core.formats.loading import load_system
from bench_core.formats.matpower.reader import read_matpower
from helpers.solving import run

CASE = """function mpc = three
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    10 3  0  0 0 0 1 1 0 230 1 1.1 0.9;
    20 2 30 10 0 0 1 1 0 230 1 1.1 0.9;
    35 1 90 20 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
    10 0 0  50  -40 1 100 1 200 10 0 0 0 0 0 0 0 0 0 0 0;
    20 0 0 Inf -Inf 1 100 1 100  0 0 0 0 0 0 0 0 0 0 0 0;
    35 0 0  30  -30 1 100 1  80 -5 0 0 0 0 0 0 0 0 0 0 0;
];
mpc.branch = [
    10 20 0.01 0.1 0.02   0 0 0    0 0 1 -360 360;
    10 20 0.01 0.2 0.02 Inf 0 0    0 0 1    0   0;
    20 35 0.01 0.3 0.02 150 0 0 1.05 2 1    0  30;
];
mpc.gencost = [
    2 500 0 3 0.01  20  7   0  0   0;
    1   0 0 3   20 500 40 900 60 1500;
    2   0 0 2   45   3  0   0  0   0;
];
define_constants;
"""


@pytest.fixture
def read(tmp_path):
    def read(code="", text=CASE, encoding="utf-8"):
        (tmp_path / "three.m").write_bytes((text + code).encode(encoding))
        return read_matpower(tmp_path / "three.m")

    return read


def test_a_case_is_its_optimal_power_flow(read):
    system = read()
    assert (system.name, system.currency, system.default_hours) == ("three", "$", 24)
    assert system.defaults == {"network": "dc"}
    assert system.profiles is None
    assert system.lost_load_cost_per_mwh is None
    assert all(unit.must_run and unit.initial_on for unit in system.units)
    assert "three.m" in system.sources[0].credit


@pytest.mark.parametrize(
    "code",
    [
        "mpc.extra = {\n10.5 50.1;\n-10.9 +50.4;\nNaN 'x'\n};",
        "mpc.extra = [10.5 50.1; 10.9 50.4];",
        "mpc.extra = ['AB'; 'CD'];",
        "mpc.extra = {'a', {1, [2 3]}}';",
        "mpc.extra{2} = 'a';",
        "mpc.extra.author = 'A. N. Other';",
        "mpc.extra = struct('x', [1 2]);",
        "mpc.extra = true;",
    ],
)
def test_an_unknown_field_is_named_and_changes_nothing(read, code):
    system = read(code)
    assert re.search(r"extra\S* on line 25", system.caveats[0])
    assert system.model_copy(update={"caveats": None}) == read()


def test_a_generator_at_a_pq_bus_runs_unless_an_overlay_says_not(read, tmp_path):
    assert "G3" in read().reading_warnings[0] and len(read().units) == 3
    (tmp_path / "o.toml").write_text("format_version = 1\nrun_at_load_buses = false")
    system = load_system(str(tmp_path / "three.m"), {}, tmp_path / "o.toml")
    assert ([unit.name for unit in system.units], system.reading_warnings) == (["G1", "G2"], ())


def test_the_cost_has_no_start_up_and_extends_the_curve(read, tmp_path):
    # G3 is dearest, so it takes 5 MW. G2 costs 20 per MWh up to 40 MW, less than G1 above 0 MW.
    read()
    expected = (45 * -5 + 3) + 900 + (0.01 * 85**2 + 20 * 85 + 7)
    assert run(tmp_path / "three.m", hours=1, gap=1e-7).cost == pytest.approx(expected)
    read("mpc.gencost(1, 5:6) = [0 5];")
    expected = (45 * -5 + 3) + 100 + (5 * 125 + 7)
    assert run(tmp_path / "three.m", hours=1, gap=1e-7).cost == pytest.approx(expected)


def test_zeros_and_infinities_that_mean_none(read):
    system = read()
    assert [
        (line.rating_mva, line.tap_ratio, line.angle_min_deg, line.angle_max_deg)
        for line in system.branches
    ] == [(None, 1, None, None), (None, 1, None, None), (150, 1.05, 0, 30)]
    assert (system.units[1].q_min_mvar, system.units[1].q_max_mvar) == (None, None)


def test_end_segments_reach_the_limits(read):
    assert read().units[1].cost_curve == ((0, 100), (40, 900), (100, 2700))


def test_rows_out_of_service_go_whatever_they_hold(read):
    system = read(
        "mpc.gen(2, [GEN_STATUS PMAX]) = [-1 NaN]; mpc.gencost(2, MODEL) = 9;"
        "mpc.branch(1, [BR_STATUS BR_X]) = 0; mpc.dcline = [10 20 0];"
    )
    assert [(u.name, u.marginal_cost_per_mwh) for u in system.units] == [("G1", 20), ("G3", 45)]
    assert [line.reactance_pu for line in system.branches] == [0.2, 0.3]


def test_an_isolated_bus_takes_its_load_and_equipment_along(read):
    system = read("mpc.bus(3, BUS_TYPE) = NONE; mpc.dcline = [10 35 1];")
    assert [bus.number for bus in system.buses] == [10, 20]
    assert (len(system.units), len(system.branches)) == (2, 2)


def test_one_bus_has_no_network(read):
    assert read("mpc.bus([1 3], BUS_TYPE) = NONE; mpc.branch = [];").defaults == {}


def test_a_power_flow_case_says_that_it_costs_nothing(read):
    system = read(text=CASE[: CASE.index("mpc.gencost")])
    assert "no gencost" in system.description
    assert not any(unit.marginal_cost_per_mwh or unit.cost_curve for unit in system.units)


def test_version_1_has_results_where_version_2_has_limits(read):
    system = read("mpc.version = '1'; mpc.gen(1, 11:14) = 5;")
    assert system.branches[2].angle_max_deg is None
    assert system.units == read().units


def with_reactive_costs(last_row):
    rows = f"2 0 0 1 0 0 0 0 0 0; 1 0 0 2 -9 0 9 0 0 0\n{last_row}];\ndefine"
    return CASE.replace("];\ndefine", rows)


@pytest.mark.parametrize(
    "code",
    [
        "mpc.gencost(1, 4:8) = [4 0 0.01 20 7];",
        "mpc.gen(1, PC1:QC2MAX) = [0 200 -60 70 -40 50];",
        "mpc.A = []; mpc.areas = [1 10]; mpc.bus_name = {'a%b'; 'it''s }'\n'c'};",
    ],
)
def test_what_changes_nothing_is_accepted(read, code):
    assert read(code) == read()


def test_reactive_costs_other_than_zero_bar_only_reactive_power(read, tmp_path):
    assert read(text=with_reactive_costs("2 0 0 3 0 0 0 0 0 0")) == read()
    plain = run(tmp_path / "three.m", hours=1).cost
    read(text=with_reactive_costs("2 0 0 3 0 0 1 0 0 0"))
    assert run(tmp_path / "three.m", hours=1).cost == pytest.approx(plain)
    refused = run(tmp_path / "three.m", hours=1, network="socp")
    assert refused.status == "not-applicable"
    assert "three.m, line 24 (gencost row 6): COST: a cost of reactive" in refused.message


@pytest.mark.parametrize(
    ("code", "refusing", "message"),
    [
        ("mpc.gen(3, [PMAX QMAX]) = 0", "socp", "(gen row 3): QMIN, QMAX: a dispatchable load"),
        ("mpc.gen(1, 11:16) = [0 200 -40 50 -40 20]", "socp", "QC1MAX, QC2MAX: a PQ capability"),
        ("mpc.gen(1, 11:16) = [0 200 -40 50 -10 50]", "socp", "QC1MIN, QC2MIN: a PQ capability"),
        ("mpc.gen(1, 11:12) = 5", "socp", "PC1: should be below PC2"),
        ("mpc.bus(2, BUS_TYPE) = REF", "dc socp", "(bus row 2): BUS_TYPE: a second reference bus"),
        ("mpc.branch(3, BR_STATUS) = 0", "dc socp", "7 (bus row 3): the network has 2 islands"),
        ("mpc.branch(:, BR_STATUS) = 0", "dc socp", "7 (bus row 3): the network has 3 islands"),
        ("mpc.dcline = [10 35 1]", "dc socp", "25 (dcline row 1): BR_STATUS: a DC line in service"),
        ("mpc.if.map = [1 2]", "dc socp", "(if.map): interface flow limits"),
        ("mpc.branch(2, BR_X) = 0", "dc", "16 (branch row 2): reactance_pu is 0"),
        ("mpc.branch(2, [BR_R BR_X]) = 0", "dc socp", "--set branches.10-20#2.reactance_pu="),
    ],
)
def test_data_is_refused_only_where_it_would_be_used(read, tmp_path, code, refusing, message):
    write_system_folder(read(code), tmp_path / "exported")
    (tmp_path / "over.toml").write_text("format_version = 1\nbase = 'three.m'\nunmodelled = []")
    for network in ("copper", "dc", "socp"):
        result = run(tmp_path / "three.m", hours=1, network=network)
        if network not in refusing:
            assert result.status == "optimal" and result.passes("schedule")
            continue
        assert re.search(rf"network={network} .*three\.m, line .*", result.message)
        assert message in result.message
        assert result.status == "not-applicable"
        for name in ("exported", "over.toml"):
            assert run(tmp_path / name, hours=1, network=network).status == "not-applicable"
        if remedy := re.search(r"--set (\S+)=(\S+)$", result.message):
            cured = run(tmp_path / "three.m", hours=1, network=network, set={remedy[1]: remedy[2]})
            assert cured.status == "optimal"


TRIANGLE = """function mpc = three
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    1 3   0  0 0 0 1 1 0 230 1 1.1 0.9;
    2 1   0  0 0 0 1 1 0 230 1 1.1 0.9;
    3 1 150 30 0 0 1 1 0 230 1 1.1 0.9;
    4 4   0  0 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [1 0 0 200 -200 1 100 1 200 0; 2 0 0 200 -200 1 100 1 200 0; 2 0 0 1 0 1 100 0 0 -30];
mpc.branch = [1 2 0.01 0.1 0 0 0 0 0 0 1; 1 3 0.01 0.1 0 80 0 0 0 0 1; 2 3 0.01 0.1 0 0 0 0 0 0 1];
mpc.gencost = [2 0 0 2 10 0 0 0 0 0 0 0; 2 0 0 2 30 0 0 0 0 0 0 0; 2 0 0 2 50 0 0 0 0 0 0 0];
define_constants;
"""
ROUNDED = "mpc.gencost(2, :) = [1 0 0 4 0 0 6.67 200.8 13.33 401.6 20 602.4];"


@pytest.mark.parametrize(
    ("code", "cost"),
    [
        # Line 1-3 carries 50 MW and a third of G1's output, which is thus 90 MW.
        ("mpc.bus(4, BUS_TYPE) = PQ", 90 * 10 + 60 * 30),
        ("mpc.bus(4, [BUS_TYPE BS]) = [REF 5]", 90 * 10 + 60 * 30),
        ("mpc.gen(3, GEN_STATUS) = 1", 90 * 10 + 90 * 30 - 30 * 50),
        (ROUNDED + "mpc.gen(2, PMAX) = 20; mpc.branch(2, RATE_A) = 0", 150 * 10),
        ("mpc.bus(1, PD) = -150; mpc.gen(1, PMIN) = -200", -60 * 10 + 60 * 30),
        ("mpc.bus(1, PD) = -170; mpc.gen(1, PMIN) = -200", -80 * 10 + 60 * 30),
    ],
)
def test_ordinary_oddities_cost_what_they_do_by_hand(read, tmp_path, code, cost):
    read(code, TRIANGLE)
    result = run(tmp_path / "three.m", hours=1, gap=1e-7)
    assert result.cost == pytest.approx(cost) and result.passes("schedule")


def test_an_empty_bus_does_not_upset_the_ac_power_flow(read, tmp_path):
    read(
        "mpc.bus(4, BUS_TYPE) = PQ; mpc.branch(2, RATE_A) = 0; mpc.branch(1, BR_STATUS) = 0",
        TRIANGLE,
    )
    assert run(tmp_path / "three.m", hours=1, network="socp").passes("schedule", "ac_power_flow")


@pytest.mark.parametrize("limits", [(0, 0), (-30, 30)])
def test_a_dispatchable_load_that_defines_no_power_factor_is_a_unit(read, limits):
    unit = read("mpc.gen(3, [PMAX QMIN QMAX]) = [0 {} {}];".format(*limits)).units[2]
    assert (unit.p_min_mw, unit.p_max_mw, unit.q_min_mvar, unit.q_max_mvar) == (-5, 0, *limits)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("mpc.bus(2, PD) = NaN", "line 6 (bus row 2): PD: should be a finite number"),
        ("mpc.bus(2, QD) = sqrt(-1)", "(bus row 2): QD: should be a finite number"),
        ("mpc.bus(2, BUS_I) = 10", "(bus row 2): BUS_I: duplicate 10, already used on line 5"),
        ("mpc.bus(2, BUS_I) = 2.5", "BUS_I: should be a whole number"),
        ("mpc.bus(2, BUS_TYPE) = 5", "BUS_TYPE: should be 1 or 2 or 3 or 4"),
        ("mpc.bus([1 3], 2) = NONE; mpc.bus(2, GS) = 1", "GS: a shunt cannot be modelled"),
        ("mpc.bus = mpc.bus(:, 1:12)", "(bus): should be a matrix of 13 columns or more"),
        ("mpc.gen(3, GEN_BUS) = 3", "line 12 (gen row 3): GEN_BUS: unknown bus 3"),
        ("mpc.gen(1, PMIN) = 300", "(gen row 1): p_min_mw (300) is above p_max_mw (200)"),
        ("mpc.gen(1, QMAX) = -Inf", "QMAX: should be a finite number"),
        ("mpc.gen(1, PMIN) = -Inf", "PMIN: unlimited output"),
        ("mpc.gen(:, GEN_STATUS) = 0", "line 9 (gen): no generator is in service"),
        ("mpc.branch(2, BR_STATUS) = 2", "BR_STATUS: should be 0 or 1"),
        ("mpc.branch(2, T_BUS) = 7", "line 16 (branch row 2): T_BUS: unknown bus 7"),
        ("mpc.branch(2, RATE_A) = -1", "(branch row 2): rating_mva: should be greater than 0"),
        ("mpc.gencost(1, 4:5) = [4 1]", "line 20 (gencost row 1): COST: a cubic"),
        ("mpc.gencost(1, COST) = -0.01", "COST: a concave cost"),
        ("mpc.gencost(1, COST) = Inf", "COST: should be finite"),
        ("mpc.gencost(2, 10) = 1000", "(gencost row 2): COST: the curve is not convex: point 2"),
        ("mpc.gencost(2, 7) = 20", "should rise in MW"),
        ("mpc.gencost(2, NCOST) = 1", "NCOST: should be 2 or more"),
        ("mpc.gencost(2, NCOST) = 4", "NCOST: 4 calls for 8 values, but 6 follow"),
        ("mpc.gencost = mpc.gencost(1:2, :)", "(gencost): has 2 rows"),
        ("mpc.A = [1 0 0]", "line 25 (A): extra linear constraints"),
        ("mpc.N = [1 0 0]", "(N): extra costs"),
        ("mpc.storage = [1 2]", "(storage): storage cannot be modelled"),
        ("mpc.baseMVA = 0", "(baseMVA): should be one finite number above 0"),
        ("mpc.version = '3'", "(version): should be '1' or '2'"),
    ],
)
def test_a_fault_is_refused_with_its_place(read, code, message):
    with pytest.raises(InputError, match=rf"three\.m.*{re.escape(message)}"):
        read(code)


def test_a_missing_version_follows_from_the_columns_or_is_refused(read):
    text = CASE.replace("mpc.version = '2';", "")
    assert read(text=text) == read()
    with pytest.raises(InputError, match=r"set mpc\.version"):
        read("mpc.gen = mpc.gen(:, 1:10);", text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251", "shift_jis"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(read, encoding, line_end):
    text = CASE.replace("0.9;\n", "0.9; % Узел\n").replace("\n", line_end)
    assert read(text=text, encoding=encoding) == read()


def test_a_file_cut_inside_a_matrix_is_refused(read):
    for end in range(0, CASE.rindex("]"), 3):
        if not CASE.index("];\nmpc.gencost") < end <= CASE.index("mpc.gencost"):
            with pytest.raises(InputError):
                read(text=CASE[:end])
