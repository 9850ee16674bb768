import zipfile
from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench_core.base.errors import InputError
from bench_core.files import csv_text, text
from bench_core.files.table import read_table
from bench_core.system.equipment import Unit
from bench_core.system.plugin_data import Schema

CLEAN = (
    "name,p_max_mw,inertia_s,slow,cost_curve\nG1,1200.5,6.125,true,0:0 1200.5:90\n007,80,,false,\n"
)
UNITS = (
    Unit(name="G1", p_max_mw=1200.5, inertia_s=6.125, slow=True, cost_curve=((0, 0), (1200.5, 90))),
    Unit(name="007", p_max_mw=80),
)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def units_of(table):
    table.check_columns(["name", "p_max_mw"], Unit.model_fields)
    rows = enumerate(table.values(Unit.model_fields))
    return tuple(Schema().row("units", given, table.place(i), "column") for i, given in rows)


@pytest.fixture
def table(tmp_path):
    def read(content, expected=(*Unit.model_fields, "time", "x"), **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, expected, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("Kraftwerke Süd\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\n,,,,,,\n\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("name,p_max_mw", " Name ,P max MW").replace("true", "YES"),
        CLEAN.replace("G1,1200.5", '"G1","1,200.5"'),
        CLEAN.replace("\n", ",Notes\n"),
        "Units; as built, 2020\n\n" + CLEAN,
        "sep=~\n" + CLEAN.replace(",", "~"),
        CLEAN.replace("\nG1", "\n-,MW,[s],,\nG1"),
        CLEAN.replace("p_max_mw", "p_max")
        .replace("G1,1200.5", "G1,1200500 kW")
        .replace(",80,", ",80000 kW,"),
        EUROPEAN,
        EUROPEAN.replace("G1;1200,5", "G1;1.200,5").replace("true", "WAHR"),
        EUROPEAN.replace("G1;1200,5", "G1;1\u00a0200,5").encode("cp1252"),
    ],
)
def test_every_way_of_saving_gives_the_same_records(table, content):
    assert units_of(table(content)) == UNITS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (b"\x89PNG\0\0\x01\x02 and more bytes", "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1", "old or encrypted Excel"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
        (CLEAN.encode("utf-16")[:-1], "damaged"),
        ("G1,200\n", "found no header row"),
        ("name,p_mx_mw\nG1,1\n", "row 1: unknown column 'p_mx_mw'. Did you mean 'p_max_mw'"),
        ("name\nG1\n", "row 1: the column 'p_max_mw' is missing"),
        ("name,p_max_mw,P Max MW\nG1,1,2\n", "appears twice"),
        ("name,,p_max_mw\nG1,5,2\n", "column 2 has values but no name"),
        ("Title\nname,p_max_mw\n\nG1,\n", "row 4: p_max_mw: a value is required"),
        ("name,p_max_mw\nG1,1,5\n", "row 2: the header has 2 cells, but this row has 3"),
        ("name,p_max_mw,p_min_mw\nG1,5\n", "row 2: the header has 3 cells, but this row has 2"),
        ('name,p_max_mw\n"G1,5\nG2,5\n', "row 2: not valid CSV"),
        ("G0,7\nname,p_max_mw\nG1,5\n", "row 1: this looks like data"),
        ("name,p_max_mw\nG1,5\nTotal,5\n", "row 3: name: this looks like a row of sums"),
        ("name,p_max_mw,bus\nG1,5,1.5\n", "row 2: bus: should be a whole number"),
        ("name,p_max_mw,slow\nG1,5,maybe\n", "row 2: slow: should be true or false"),
        ("name,p_max_mw,cost_curve\nG1,5,0:0 5\n", "row 2: cost_curve: '5' should be 2 values"),
        ("name;p_max_mw\nG1;1,234\n", "row 2: p_max_mw: '1,234' is ambiguous.* 1234 .* 1.2340"),
        ("name;p_max_mw\n1.1;4.000\n", "row 2: p_max_mw: '4.000' is ambiguous"),
        ('name,p_max_mw\nG1,0.5\nG2,"1,234"\n', "row 3: p_max_mw: '1,234' is ambiguous"),
        ("name,p_max_mw\nSüd,5\n".encode("cp1252"), "row 2: name: .*code page.*CSV UTF-8"),
    ],
)
def test_faults_name_their_place_and_cause(table, content, message):
    with pytest.raises(InputError, match=f"t.csv.*{message}"):
        units_of(table(content))


@pytest.mark.parametrize("cell", ["nan", "inf", "1e999", "1_0", "5 MW", "1.2.3", "--1", "#N/A"])
def test_numbers_are_finite_and_plain(table, cell):
    with pytest.raises(InputError, match="row 3: x: should be a finite number"):
        table(f"x\n1\n{cell}\n").numbers("x")


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("x,y\n1.234,5\n", 1.234),
        ("x;y\n1,234;0,5\n", 1.234),
        ("x;y\n1.234;0.5\n", 1.234),
        ("x;y\n1.234;2.000,5\n", 1234),
        ('x,y\n1.234,"2.000,5"\n', 1234),
        ('x,y\n"1,234","2,000,000"\n', 1234),
    ],
)
def test_other_cells_settle_a_separator(table, content, value):
    assert table(content).numbers("x").tolist() == [value]


def test_defaults_fill_empty_cells_and_missing_columns(table):
    read = table("name,x,slow\nA,,\n,2,1\n")
    assert read.numbers("X", 7).tolist() == [7, 2]
    assert read.numbers("absent", 0).tolist() == [0, 0]
    assert read.text("name", "") == ["A", ""]
    assert read.switches("slow", 0).tolist() == [0, 1]


def test_a_named_code_page_is_used(table):
    assert table("name\nŁódź\n".encode("cp1250"), code_page="cp1250").text("name") == ["Łódź"]
    with pytest.raises(InputError, match="code page 'klingon'"):
        table("name\nŁódź\n".encode("cp1250"), code_page="klingon")


def test_what_we_write_reads_back(table):
    names = ["=G1", "'=G1", "-x", "'quoted", "NA", 'a,"b"']
    values = np.random.default_rng(1).normal(size=6) * 10.0 ** np.arange(-9, 21, 5)
    read = table(csv_text.to_csv(pd.DataFrame({"name": names, "x": values})))
    assert read.text("name") == names
    assert read.numbers("x").tolist() == values.tolist()


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y/%m/%d %H:%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%d.%m.%y %H:%M",
        "%d-%b-%y %H:%M",
        "%a %B %d %Y %I:%M%p",
    ],
)
def test_even_spacing_settles_the_order_of_day_and_month(table, spelling):
    times = [datetime(2020, 2, 1) + timedelta(minutes=30 * step) for step in range(60)]
    read = table("time\n" + "\n".join(time.strftime(spelling) for time in times))
    zone = UTC if spelling.endswith("Z") else None
    assert read.times("time", evenly_spaced=True) == [t.replace(tzinfo=zone) for t in times]


@pytest.mark.parametrize(
    ("cells", "hours"),
    [
        (["2020-03-29 01:00+01:00", "2020-03-29 03:00+02:00"], [1, 2]),
        (["28/03/2020 24:00", "29/3/2020 1:00"], [0, 1]),
        (["29/03/2020", "29/03/2020 12 PM"], [0, 12]),
    ],
)
def test_clocks(table, cells, hours):
    times = table("\n".join(["time", *cells])).times("time")
    assert [t.replace(tzinfo=None) for t in times] == [datetime(2020, 3, 29, h) for h in hours]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/02/2020 00:00", "01/02/2020 01:00"], "row 2: .*2020-02-01 or 2020-01-02; write"),
        (["13/02/2020", "02/14/2020"], "row 3: .*spelling of the rows above"),
        (["2020-01-01", "2020-01-03", "2020-01-04", "2020-01-05"], "row 3: .*gap"),
        (["2020-01-01", "2020-01-02", "2020-01-02"], "row 4: .*repeats"),
        (["2020-01-02", "2020-01-01"], "row 3: .*sort"),
        (["2020-01-01 00:00Z", "2020-01-01 01:00"], "row 3: .*UTC offset"),
        (["2020-02-30"], "row 2: .*not a time"),
        (["2020-02-03 25:00"], "row 2: .*not a time"),
        (["123.5"], "row 2: .*not a time"),
    ],
)
def test_faults_in_times(table, cells, message):
    with pytest.raises(InputError, match=message):
        table("\n".join(["time", *cells])).times("time", evenly_spaced=True)


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_workbook_cells_keep_their_type(tmp_path):
    drifted = datetime(2020, 2, 1, 0, 59, 59, 995_000)
    rows = [["Title"], [], ["Time", "X", "slow"], [drifted, 1.234, True], ["2020-02-02", "0,5"]]
    path = save_workbook(tmp_path / "t.xlsx", about=[["x"], [9]], T=rows)
    read = read_table(path, ["time", "x"])
    assert read.rows == (4, 5)
    assert read.times("time") == [datetime(2020, 2, 1, 1), datetime(2020, 2, 2)]
    assert read.numbers("x").tolist() == [1.234, 0.5]
    assert read.switches("slow", 0).tolist() == [1, 0]


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"a": [["x"], ["=1+1"]]}, "row 2: the formula in A2 has no stored result"),
        ({"a": [["x"], ["#REF!"]]}, "row 2: A2 holds #REF!"),
        ({"a": [["x"]], "b": [["x"]]}, "several sheets"),
    ],
)
def test_faults_in_workbooks(tmp_path, sheets, message):
    with pytest.raises(InputError, match=message):
        read_table(save_workbook(tmp_path / "t.xlsx", **sheets), ["x"])


def test_limits_on_size(table, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="1,000,000 rows"):
        table("x\n" + "1\n" * text.MAX_ROWS)
    with pytest.raises(InputError, match="5,000 columns"):
        table("x" + ",y" * text.MAX_COLUMNS)
    with pytest.raises(InputError, match="20,000,000 cells"):
        table("x,y\n" + ("," * 4000 + "\n") * 5001)
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(text.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 200,000,000"):
        read_table(tmp_path / "big.csv", ["x"])
    monkeypatch.setattr("bench_core.files.workbook.MAX_FILE_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet", " " * 1001)
    with pytest.raises(InputError, match="unpacked"):
        read_table(tmp_path / "big.xlsx", ["x"])


@settings(derandomize=True, deadline=None, max_examples=120, database=None)
@given(st.integers(0, len(CLEAN)), st.integers(0, 8), st.text(',;"\t\n .:-01e\0ü', max_size=6))
def test_a_damaged_table_is_read_or_refused_with_its_name(tmp_path_factory, at, cut, inserted):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes((CLEAN[:at] + inserted + CLEAN[at + cut :]).encode())
    try:
        units = units_of(read_table(path, Unit.model_fields))
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert 1 <= len(units) <= 2


def test_merged_cells_are_refused_below_the_header(tmp_path):
    path = save_workbook(tmp_path / "t.xlsx", t=[["Title"], ["x", "y"], [1, 2], [3, 2]])
    book = openpyxl.load_workbook(path)
    book["t"].merge_cells("A1:B1")
    book.save(path)
    assert read_table(path, ["x"]).numbers("y").tolist() == [2, 2]
    book["t"].merge_cells("B3:B4")
    book.save(path)
    with pytest.raises(InputError, match="row 3: the cells B3:B4 are merged"):
        read_table(path, ["x"])


@pytest.mark.parametrize(
    "content",
    [
        "name,p_max_mw\nG1,5 MW\nG2,6 kW",
        "name,p_max_mw\nG1,5 s",
        "name,p_max_mw\n-,Hz\nG1,5",
        "name,p_max_mw,inertia_s\n-,Hz,s\nG1,5,1",
    ],
)
def test_units_below_the_header_must_be_one_that_suits(table, content):
    with pytest.raises(InputError, match="p_max_mw"):
        units_of(table(content))


def test_a_spreadsheets_serial_days_are_the_times_that_openpyxl_makes_of_them(table):
    from openpyxl.utils.datetime import to_excel

    times = [datetime(2030, 1, 1, hour) for hour in range(3)]
    cells = "".join(f"{to_excel(time):.10f},1\n" for time in times)
    assert table(f"time,x\n{cells}").times("time", evenly_spaced=True) == times
