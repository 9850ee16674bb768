"""No result outlives the files that its plugins read."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from bench_core import api
from bench_core.extensions import file_watch
from bench_core.results.comparing.comparison import compare
from bench_core.runner.campaign import Observer
from bench_core.runner.workers.supervisor import Worker
from helpers.command_line import stabench
from helpers.weights import hourly_cost, install, put, times_prepared, write_plugin, write_system

READ = "json.loads(Path('w.json').read_text())"
BY_ANOTHER_PROGRAM = "float(os.popen(f'cat {%s}').read() or 0)"
ROLLING = {"rolling": True, "hours": 3, "look_ahead": 1}


@pytest.fixture(autouse=True)
def system(tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    monkeypatch.setenv("STABENCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(file_watch, "_memory", file_watch._Memory())
    yield write_system(tmp_path / "system")
    for name in [n for n in sys.modules if n.startswith(("stabench_plugin_", "floor_"))]:
        del sys.modules[name]


@pytest.fixture
def solves(monkeypatch):
    tasks, perform = [], Worker.run
    monkeypatch.setattr(
        Worker, "run", lambda self, task, *rest: tasks.append(task) or perform(self, task, *rest)
    )
    return tasks


def run(system, out="out", plugin="floor.py", **options):
    options = {"hours": 1, "with_": {"floor": "read"}, "report": False} | options
    table = api.run(system, out, plugins=[plugin] if plugin else [], **options)
    assert set(table["status"]) == {"optimal"}, table["message"].tolist()
    return table


def costs(floor_mw, hours=1):
    return pytest.approx([hours * hourly_cost(floor_mw)])


WAYS = {
    "default option": {"option": "w: str = 'w.json'", "prepare": "json.load(open(self.w))"},
    "Path option": {"option": "w: Path = Path('w.json')", "prepare": BY_ANOTHER_PROGRAM % "self.w"},
    "list option": {
        "option": "w: list[str] = ['w.json']",
        "prepare": BY_ANOTHER_PROGRAM % "self.w[0]",
    },
    "pandas": {"prepare": "pd.read_csv('w.json', header=None).iloc[0, 0]"},
    "beside the plugin": {"prepare": "np.loadtxt(Path(__file__).resolve().parent / 'w.json')"},
    "on import": {"top": f"MW = {READ}", "prepare": "MW"},
    "in a thread": {
        "top": "from concurrent.futures import ThreadPoolExecutor",
        "prepare": "ThreadPoolExecutor().submit(np.loadtxt, 'w.json').result()",
    },
    "after appending": {"prepare": f"open('w.json', 'a').close() or {READ}"},
    "in build": {"build": READ},
}


@pytest.mark.parametrize("way", WAYS)
def test_a_changed_file_is_a_new_case_and_an_unchanged_one_is_not(way, system, solves):
    write_plugin(**WAYS[way])
    put("w.json", 5)
    first = run(system)
    assert first["cost"].tolist() == costs(5)
    assert run(system).equals(first) and len(solves) == 1
    assert run(system, "new")["case"].equals(first["case"]) and times_prepared() == 1

    put("w.json", 7)
    assert run(system, "newer")["cost"].tolist() == costs(7)
    second = run(system)
    assert second["cost"].tolist() == costs(7) and second["case"][0] != first["case"][0]

    put("w.json", 5)
    solves.clear()
    assert run(system).equals(first) and not solves


def test_merged_folders_keep_both_cases_and_record_their_files(system, solves):
    write_plugin(prepare="np.load('w.npy')")
    for out, mw in (("a", 5), ("b", 7), ("c", 7)):
        np.save("w.npy", mw)
        run(system, out)
    results = api.load_results(["a", "b", "c"])
    (comparison,) = compare(results)
    assert comparison.table["cost"].tolist() == pytest.approx([hourly_cost(5), hourly_cost(7)])
    first, second = (results.details(case)["input_files"] for case in results.table["case"])
    assert list(first) == list(second) == ["w.npy"] and first != second


@pytest.mark.parametrize(
    "way",
    [
        {"prepare": "np.loadtxt('d/w.json') if Path('d/w.json').exists() else 0"},
        {"prepare": "np.loadtxt('d/w.json') if os.path.isdir('d') else 0"},
        {"prepare": "sum(np.loadtxt(file) for file in glob.glob('d/*.json'))"},
        {"prepare": "sum(np.loadtxt(file) for file in glob.glob('d/w.json'))"},
        {"prepare": "sum(np.loadtxt(file) for file in Path('d').rglob('*.json'))"},
        {"option": "w: str = 'd/w.json'", "prepare": BY_ANOTHER_PROGRAM % "self.w"},
        {"option": "w: Path = Path('d')", "prepare": BY_ANOTHER_PROGRAM % "self.w}/{chr(42)"},
    ],
)
def test_a_file_that_appears_changes_and_goes(way, system, solves):
    write_plugin(**way)
    assert run(system)["cost"].tolist() == costs(0)
    for mw in (5, 7):
        put("d/w.json", mw)
        assert run(system)["cost"].tolist() == costs(mw)
    shutil.rmtree("d")
    assert run(system)["cost"].tolist() == costs(0) and len(solves) == 3


def test_libraries_and_what_a_plugin_writes_do_not_count(system, solves):
    top = """
def fit():
    import this, wave, pypower.case300
    Path(__file__).resolve()
    pd.Timestamp("2030-01-01", tz="Europe/London")
    with tempfile.TemporaryDirectory() as folder:
        os.system(f"echo 2 > {folder}/a")
        np.save(f"{folder}/b.npy", 3)
        return np.loadtxt(f"{folder}/a") + np.load(f"{folder}/b.npy")
"""
    write_plugin(top=top, option="log: str = 'calls.log'", prepare="fit()")
    table = run(system)
    assert table["cost"].tolist() == costs(5)
    assert api.load_results(["out"]).details(table["case"][0])["input_files"] == {}


def test_a_helper_module_counts(system, solves):
    top = "sys.path.insert(0, str(Path(__file__).resolve().parent))\nimport floor_helper"
    write_plugin(top=top, prepare="floor_helper.MW")
    for mw in (5, 12, 12):
        Path("floor_helper.py").write_text(f"MW = {mw}")
        assert run(system)["cost"].tolist() == costs(mw)
    assert len(solves) == 2


@pytest.mark.parametrize("path", ["'w.json'", "Path('w.json').resolve()"])
def test_the_same_name_in_another_working_directory(path, system, solves, tmp_path, monkeypatch):
    plugin = write_plugin(tmp_path / "floor.py", prepare=f"np.loadtxt({path})")
    for mw in (5, 7):
        put(tmp_path / str(mw) / "w.json", mw)
        monkeypatch.chdir(tmp_path / str(mw))
        assert run(system, tmp_path / "out", plugin)["cost"].tolist() == costs(mw)


def test_a_copy_of_the_plugin_beside_other_weights(system, solves):
    for mw in (5, 7):
        put(f"{mw}/w.json", mw)
        plugin = write_plugin(f"{mw}/floor.py", **WAYS["beside the plugin"])
        assert run(system, plugin=plugin)["cost"].tolist() == costs(mw)


def interrupt_after_one_solve(system, monkeypatch, **options):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Observer, "solved", interrupt)
        run(system, **options)


@pytest.mark.parametrize(("mw", "recompute", "tasks"), [(5, False, 3), (7, False, 4), (5, True, 4)])
def test_rolling_checkpoints(mw, recompute, tasks, system, solves, monkeypatch):
    write_plugin(prepare=READ)
    put("w.json", 5)
    interrupt_after_one_solve(system, monkeypatch, **ROLLING)
    put("w.json", mw)
    solves.clear()
    assert run(system, recompute=recompute, **ROLLING)["cost"].tolist() == costs(mw, hours=3)
    assert len(solves) == tasks and times_prepared() == tasks - 2
    put("w.json", 9)
    assert run(system, **ROLLING)["cost"].tolist() == costs(9, hours=3)


def test_a_file_that_changes_under_a_rolling_case(system, solves, monkeypatch):
    write_plugin(prepare=READ)
    put("w.json", 5)
    monkeypatch.setattr(Observer, "solved", lambda *_, **__: put("w.json", 7))
    with pytest.raises(AssertionError, match=r"w\.json, which a plugin reads, changed during"):
        run(system, **ROLLING)
    assert run(system, **ROLLING)["cost"].tolist() == costs(7, hours=3)


def test_recompute_sees_what_no_file_shows_and_survives_ctrl_c(system, solves, monkeypatch):
    write_plugin(prepare="float(os.environ['FLOOR'])")
    monkeypatch.setenv("FLOOR", "5")
    first = run(system)
    monkeypatch.setenv("FLOOR", "7")
    interrupt_after_one_solve(system, monkeypatch, recompute=True)
    assert api.load_results(["out"]).table.equals(first)

    Path("s.toml").write_text(
        f"format_version = 1\nname = 's'\n[[experiment]]\nname = 'e'\nsystem = '{system}'\n"
        "hours = 1\nwith = { floor = 'read' }\n"
    )
    for mw, command in (
        (8, ["run", system, "--hours", 1, "--with", "floor=read"]),
        (9, ["study", "s.toml"]),
    ):
        monkeypatch.setenv("FLOOR", str(mw))
        ran = stabench(
            *command, "--plugin", "floor.py", "--out", "out", "--recompute", "--no-report"
        )
        assert not ran.status, ran.err
        assert api.load_results(["out"]).table["cost"].tolist() == costs(mw)
    assert run(system, "new")["cost"].tolist() == costs(9)


def test_the_conformance_suite_audits_the_present_file(system, solves):
    write_plugin(prepare=READ)
    for mw, result in ((5, "clean"), (500, "failed")):
        put("w.json", mw)
        checks = api.check_plugin("floor.py", system=str(system), hours=1).set_index("name")
        assert checks.loc["audit", "result"] == result


def test_a_formulation_from_a_helper_module_is_watched(system):
    write_plugin("floor_helper.py", prepare=READ)
    Path("floor.py").write_text(
        "import sys\nsys.path.insert(0, '.')\nimport floor_helper\n"
        "class Mine(floor_helper.Floor):\n    name = 'read'"
    )
    for mw in (5, 7):
        put("w.json", mw)
        assert run(system)["cost"].tolist() == costs(mw)


def test_a_file_that_changes_between_two_cases_leaves_no_stale_result(system, monkeypatch):
    option = "w: str = 'w.json'"
    write_plugin(top="read = functools.cache(np.loadtxt)", option=option, build="read(self.w)")
    put("w.json", 5)
    two = {"set_": {"units.dear.p_max_mw": [90, 100]}}
    with monkeypatch.context() as patch:
        patch.setattr(Observer, "solved", lambda *_, **__: put("w.json", 7))
        assert run(system, **two)["cost"].tolist() == pytest.approx([hourly_cost(5)] * 2)
    for name in [name for name in sys.modules if name.startswith("stabench_plugin_")]:
        del sys.modules[name]
    assert run(system, **two)["cost"].tolist() == pytest.approx([hourly_cost(7)] * 2)


def test_a_plugin_may_write_into_the_folder_of_its_inputs(system, solves):
    write = "Path(self.d, f'{node.time.hour}.txt').write_text('log') * 0"
    build = f"{write} + float(os.popen('cat d/w.json').read())"
    write_plugin(option="d: str = 'd'", build=build)
    for mw, tasks in ((5, 4), (7, 8), (7, 8)):
        put("d/w.json", mw)
        assert run(system, **ROLLING)["cost"].tolist() == costs(mw, hours=3)
        assert len(solves) == tasks


def test_an_installed_package_and_its_data_are_followed_in_one_session(system, solves, tmp_path):
    package = install(tmp_path / "site-packages")
    sys.path.insert(0, str(package.parent))
    read = "np.loadtxt(Path(__file__).with_name('w.json')) + self.more"
    for mw, more in ((5, 0), (7, 0), (7, 10)):
        write_plugin(package / "__init__.py", option=f"more: float = {more}", prepare=read)
        put(package / "w.json", mw)
        table = run(system, plugin=None)
        assert table["cost"].tolist() == costs(mw + more)
    details = api.load_results(["out"]).details(table["case"][0])
    assert details["formulations"]["floor"]["options"] == {"more": 10}
