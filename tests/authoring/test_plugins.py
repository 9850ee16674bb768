import os
import subprocess
import sys

import pandas as pd
import pytest

from bench_core import api
from helpers.command_line import refusal, stabench

HEAD = """import random
import sys
from bench_core.plugin import Formulation

class Mine(Formulation):
    family = "extra"
    name = "{name}"
"""
CEILING = """
    def separate(self, node, point):
        p = point.value(node.p["W1"])
        yield {cut}
"""


@pytest.fixture
def plugin(tmp_path):
    def write(name, body):
        (tmp_path / f"{name}.py").write_text(HEAD.format(name=name) + body)
        return tmp_path / f"{name}.py"

    return write


@pytest.mark.parametrize("family", ["frequency", "reserve", "network"])
def test_a_new_file_passes_its_check(tmp_path, family):
    assert stabench("plugin", "new", "my-idea", "--family", family, "--out", tmp_path).status == 0
    ran = stabench("plugin", "check", tmp_path / "my_idea.py", "--hours", 2)
    assert ran.status == 0 and f"{family}=my-idea" in ran.out and "failed" not in ran.out
    assert "exists already" in refusal(
        "plugin", "new", "my-idea", "--family", family, "--out", tmp_path
    )


@pytest.mark.slow
def test_a_new_package_once_installed_joins_everything(tmp_path):
    assert stabench("plugin", "new", "boxed", "--package", "--out", tmp_path).status == 0
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}

    def python(*arguments):
        ran = subprocess.run(
            [sys.executable, "-m", *map(str, arguments)],
            env=environment,
            cwd=tmp_path / "boxed",
            capture_output=True,
            text=True,
            check=False,
        )
        assert ran.returncode == 0, ran.stdout + ran.stderr
        return ran.stdout

    python(
        "pip", "install", "--no-index", "--no-build-isolation", "--target", tmp_path / "site", "."
    )
    assert "boxed" in python("bench_core.cli", "list", "formulations")
    assert "1 passed" in python("pytest", "-q", "tests")
    chosen = "[frequency-boxed] or (nadir/ and frequency-boxed)"
    assert "2 passed" in python("pytest", "-q", "--benchmark", "-k", chosen)


def test_each_faulty_plugin_is_named_and_the_others_run(plugin, tmp_path):
    build = "    def build(self, node):\n        "
    files = [
        plugin("syntax", "    def build(self"),
        plugin("exits", "sys.exit(3)\n"),
        plugin("clash", "    family, name = 'frequency', 'soc'\n"),
        plugin("nameless", "    name = 'a,b'\n"),
        plugin("square", build + "node.add(node.inertia * node.pfr >= 7000)\n"),
        plugin("reaches", build + "node.parent\n"),
        plugin(
            "smuggles",
            build + "seen.append(node.pfr); node.add(seen[0] <= node.pfr + 1)\nseen = []\n",
        ),
        plugin("fine", build + "node.add(node.inertia >= 70)\n"),
    ]
    options = [word for file in files for word in ("--plugin", file)]
    ran = stabench(
        "run",
        "ieee30-gfm",
        "--hours",
        2,
        *options,
        "--no-report",
        "--vary",
        "extra=square,reaches,smuggles,fine",
        "--out",
        tmp_path / "out",
    )
    assert ran.status == 1 and "Traceback" not in ran.out + ran.err
    for name, cause in [
        ("syntax", "SyntaxError"),
        ("exits", "line 8"),
        ("clash", "frequency=soc"),
        ("nameless", "`name`"),
    ]:
        assert any(f"{name}.py" in line and cause in line for line in ran.err.splitlines())
    table = pd.read_csv(tmp_path / "out" / "results.csv")
    assert table["status"].tolist() == ["error", "error", "error", "optimal"]
    assert table["message"][0].startswith(
        "extra=square failed in build (square.py, line 9): it writes a nonlinear term"
    )
    assert all("across_nodes" in message for message in table["message"][1:3])
    assert "no such file" in refusal("list", "--plugin", tmp_path / "absent.py").lower()


@pytest.mark.parametrize(
    ("body", "failing"),
    [
        (CEILING.format(cut="2 * p * node.p['W1'] - p * p <= 100**2"), None),
        (CEILING.format(cut="node.p['W1'] <= (50 if p > 100 else 300)"), "cuts are valid"),
        (
            "    def build(self, node):\n        node.add(node.pfr >= random.random())\n",
            "deterministic",
        ),
        (
            "    def build(self, node):\n        node.p['W1'].setub(1e4); node.gfm_share['W9']\n",
            "builds",
        ),
        ("    def build(self, node):\n        node.shed.setlb(-50)\n", "audit"),
        ("    share: float\n", "builds"),
        ("    def build(self, node):\n        return node.pfr >= 120\n", "builds"),
        ("    def build(self, node):\n        yield node.pfr >= 120\n", "builds"),
        ("    def seperate(self, node, point):\n        yield node.pfr >= 120\n", "loads"),
        ("import nowhere\n", "loads"),
    ],
    ids=[
        "sound",
        "invalid-cut",
        "random",
        "crash",
        "cheats",
        "no-example",
        "returns",
        "yields",
        "misspelt",
        "no-import",
    ],
)
def test_the_conformance_suite_finds_each_fault(plugin, body, failing):
    checks = api.check_plugin(plugin("tried", body), hours=2).set_index("name")["result"]
    assert checks[checks == "failed"].index.tolist()[:1] == ([failing] if failing else [])
    assert failing or checks["cuts are valid"] == "passed"


NADIR = """
import math
from bench_plugins.frequency import Nadir

class Slip(Nadir):
    name = "slip"

    def limit_nadir(self, node, event):
        {}
"""


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("return event.pfr >= 120", "Pass constraints to node.add"),
        ("node.add(math.sqrt(event.inertia) >= 9)", "use node.cone"),
        ("node.rotated_cone(event.inertia, event.pfr, 90)", "its terms as a list"),
        ("pass\n    margin = 0.1", "An option needs its type"),
    ],
)
def test_a_usual_slip_gets_its_remedy(tmp_path, line, advice):
    (tmp_path / "slip.py").write_text(NADIR.format(line))
    (check,) = api.check_plugin(tmp_path / "slip.py").to_dict("records")
    assert check["result"] == "failed" and advice in check["detail"]


@pytest.mark.parametrize("target", ["voltage=exact", "fault=exact"])
def test_built_in_cuts_conform(target):
    checks = api.check_plugin(target, hours=2, start="2020-06-19T19:00").set_index("name")["result"]
    assert "failed" not in checks.tolist() and checks["cuts are valid"] == "passed"
