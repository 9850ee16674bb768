"""One case, written in each version's layout."""

import pytest

from bench_core.base.errors import InputError
from bench_core.formats.loading import load_system

VERSIONS = [23, 26, *range(29, 37)]
QUOTED_NAME = "'L',"
BUSES = [(1, 3, 0, 0, 0, 0), (2, 1, 130, 25, 1.5, 10), (3, 1, 0, 0, 0, 0)]


def sections(version):
    def since(first, text, before=""):
        return text if version >= first else before

    rates = "250" + ",0" * (11 if version >= 34 else 2)
    bus = since(
        31,
        "{0},'B',230.0,{1},1,1,1,1.0,0.0",
        since(
            24,
            "{0},'B',230.0,{1},{4},{5},1,1,1.0,0.0,1",
            "{0},{1},{2},{3},{4},{5},1,1.0,0.0,'B',230.0,1",
        ),
    )
    line = f"{since(34, QUOTED_NAME)}{rates},{since(28, '', '0,0,')}0,0,0,0"
    switched = since(
        35, "3,'1',0,0,1,1.1,0.9,0,0,100,'',7,1,1,9", since(32, "3,0,0,1,1.1,0.9,0,100,'',7,1,9")
    )
    switched = switched or since(
        30, "3,0,1.1,0.9,0,100,'',7,1,9", since(28, "3,0,1.1,0.9,0,'',7,1,9", "3,0,1.1,0.9,0,7,1,9")
    )
    found = {
        "system-wide": since(34, 'GENERAL, THRSHZ=0.0001\nRATING, 1, "RATE1", "SET 1"', None),
        "bus": "\n".join(bus.format(*values) for values in BUSES),
        "load": since(
            34,
            "2,'1',1,1,1,150,30,0,0,0,0,1,1,0,20,5,1",
            since(24, "2,'1',1,1,1,130,25,0,0,0,0,1", None),
        ),
        "fixed shunt": since(31, "2,'1',1,1.5,10", None),
        "droop": since(36, "'D',1,0,10,-50,100,0.97,1.03,0.95,1.05", None),
        "generator": f"1,'1',90,0,80,-40,1.0,0,{since(35, '0,')}200,0,0.3,0,0,1,1,100,180,20",
        "rating set": since(36, f"'SET','A set',{rates}", None),
        "branch": f"1,-2,'1',0.01,0.1,0.02,{line},1\n1,2,'2',0,0.1,0,{line},0"
        + since(34, "", f"\n2,3,'1',0,0.0002,0,{line},1")
        + since(28, "", f"\n1,3,'1',0,0.3,0,{rates},1.02,5,0,0,0,0,1"),
        "switching device": since(
            36, "2,3,'1',0.0002,'SET',1", since(34, f"2,3,'1',0.0002,{rates},1", None)
        ),
        "transformer": since(
            28,
            f"1,3,0,'1',1,1,1,0,0,2,'T',1\n0,0.3,100\n"
            f"1.02,0,5,{rates},0,0,{since(35, '0,')}1.1,0.9,1.1,0.9,33,0\n1,0",
        ),
        "area": "1,1,0,10,'A'",
        "two-terminal": "",
        "vsc": since(29, "", None),
        "early switched shunt": since(31, None, switched),
        **dict.fromkeys(("correction", "multi-terminal", "multi-section"), ""),
        "zone": "1,'Z'",
        "transfer": "",
        "owner": "1,'O'",
        "facts": "",
        "switched shunt": since(31, switched, None),
        **dict.fromkeys(("gne", "induction"), since(32, "", None)),
    }
    return {name: text for name, text in found.items() if text is not None}


def read(folder, stated, blocks, key=""):
    body = "".join(f"@! fields\n{text}\n0 / end\n" for text in blocks)
    (folder / "case.raw").write_text(f"@!IC,SBASE\n0,100,{stated},0,1,50\n\n\n{body}Q\n")
    (folder / "case.toml").write_text(f'format_version = 1\nbase = "case.raw"\n{key}')
    return load_system(str(folder / "case.toml"), {})


def assert_is_the_case(system):
    buses = [(b.load_mw, b.load_mvar, b.shunt_mw, b.shunt_mvar) for b in system.buses]
    assert buses == [(0, 0, 0, 0), (130, 25, 1.5, 10), (0, 0, 0, 7)]
    branches = [
        (b.reactance_pu, b.rating_mva, b.tap_ratio, b.phase_shift_deg) for b in system.branches
    ]
    assert branches == [(0.1, 250, 1, 0), (0.0002, 250, 1, 0), (0.3, 250, 1.02, 5)]
    assert [(u.p_min_mw, u.p_max_mw, u.rating_mva) for u in system.units] == [(20, 180, 200)]
    assert not system.unmodelled


@pytest.mark.parametrize("version", VERSIONS)
def test_each_version_is_the_same_case(tmp_path, version):
    system = read(tmp_path, version, sections(version).values())
    assert_is_the_case(system)
    assert system.caveats is None


@pytest.mark.parametrize("version", VERSIONS)
def test_the_records_show_a_version_that_is_not_stated(tmp_path, version):
    system = read(tmp_path, "", sections(version).values())
    assert_is_the_case(system)
    assert "raw_version" in system.caveats[0]


def test_a_version_that_the_records_leave_open_is_asked_for(tmp_path):
    # With fields left blank, this shunt has 7 Mvar in version 30, and none before it.
    blocks = (sections(30) | {"early switched shunt": "3,0,1.1,0.9,0,,,7"}).values()
    with pytest.raises(InputError, match=r"version 29 or 30.*raw_version = 30"):
        read(tmp_path, "", blocks)
    assert_is_the_case(read(tmp_path, "", blocks, "raw_version = 30"))


@pytest.mark.parametrize("stated", VERSIONS)
@pytest.mark.parametrize("version", VERSIONS)
def test_a_wrong_version_is_never_misread(tmp_path, version, stated):
    try:
        system = read(tmp_path, stated, sections(version).values())
    except InputError as error:
        assert "version" in str(error)
        system = read(tmp_path, stated, sections(version).values(), f"raw_version = {version}")
    assert_is_the_case(system)


@pytest.mark.parametrize("version", range(29, 37))
def test_an_empty_section_may_be_missing_or_spare(tmp_path, version):
    blocks = list(sections(version).values())
    for index in range(1, len(blocks)):
        if list(sections(version)).index("generator") <= index < len(blocks) - 1 and version != 31:
            assert_is_the_case(read(tmp_path, version, [*blocks[:index], "", *blocks[index:]]))
        if not blocks[index]:
            assert_is_the_case(read(tmp_path, version, blocks[:index] + blocks[index + 1 :]))


@pytest.mark.parametrize("missing", ["system-wide", "fixed shunt", "switching device"])
def test_the_records_after_a_missing_section_are_read_with_a_warning(tmp_path, missing):
    blocks = sections(34)
    whole = read(tmp_path, 34, (blocks | {missing: ""}).values())
    del blocks[missing]
    system = read(tmp_path, 34, blocks.values())
    assert (system.buses, system.branches, system.units) == (
        whole.buses,
        whole.branches,
        whole.units,
    )
    assert f"has {missing} data here" in system.caveats[0]


@pytest.mark.parametrize("version", [30, 33, 35])
def test_sections_that_run_together_are_refused_or_read_rightly(tmp_path, version):
    blocks = list(sections(version).values())
    for index in range(len(blocks) - 1):
        joined = "\n".join(blocks[index : index + 2])
        try:
            system = read(tmp_path, version, [*blocks[:index], joined, *blocks[index + 2 :]])
        except InputError as error:
            assert "ends with a line `0`" in str(error) or "I: duplicate" in str(error)
        else:
            assert_is_the_case(system)


@pytest.mark.parametrize("status", [0, 1])
def test_an_open_switch_that_splits_a_bus_is_named(tmp_path, status):
    substation = [
        "1,'S',0,0,0.1\n1,'N1',1,1\n2,'N2',1,1",
        f"1,2,'1','BREAKER',2,{status},1,0.0001,0,0,0",
        "1,1,'M','1'\n1,2,'B',2,'1'",
        "",
    ]
    system = read(tmp_path, 35, [*sections(35).values(), *substation])
    assert_is_the_case(system)
    assert ["split bus 1," in warning for warning in system.reading_warnings] == [True] * (
        not status
    )


@pytest.mark.parametrize("key", ['raw_version = "30"', "raw_version = 99", "run_at_load_buses = 1"])
def test_a_wrong_option_is_refused(tmp_path, key):
    with pytest.raises(InputError, match=r"should be|version 99 cannot"):
        read(tmp_path, 33, sections(33).values(), key)
