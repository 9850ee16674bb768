"""The first release and today's code, each installed in a temporary environment of its own.

Both borrow the present environment's libraries, and both are compiled beforehand.
"""

import compileall
import io
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import time
import tomllib
import venv
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from bench_core.benchmarking.verdict import fault

FIRST_RELEASE = "3551373"
ROOT = Path(__file__).parents[2]

_COMMAND = "from bench_core.cli import main\n\nmain()\n"
# The first release has no --no-report.
_NO_REPORT = """
from pluggy import HookimplMarker

@HookimplMarker("stabench")(tryfirst=True)
def stabench_write_report(folder):
    return folder
"""
_PROBE = """
import json, os, sys
from importlib.metadata import entry_points
from bench_core.plugin import Formulation

class Probe(Formulation):
    '''Says which code the worker runs.'''
    family, name = "probe", "origin"

    def build(self, node):
        own = [m for name, m in sys.modules.items() if name.startswith("bench_")]
        points = [e for e in entry_points(group="stabench") if e.dist.name == "stabench"]
        found = {
            "parent": os.getppid(),
            "modules": [m.__file__ for m in own if m.__file__],
            "entry_points": {e.name: str(e.dist.locate_file(e.value)) for e in points},
        }
        with open(os.environ["PROBE_FILE"], "w") as file:
            json.dump(found, file)
"""


class Ran(NamedTuple):
    rows: list[dict]
    """Of `results.csv`."""
    folder: Path
    wall_s: float


class Installation:
    def __init__(self, source, folder):
        self._folder = folder
        venv.create(folder / "venv", symlinks=os.name != "nt")
        paths = sysconfig.get_paths(
            "venv", vars=dict.fromkeys(("base", "platbase"), folder / "venv")
        )
        self._python, self._site = Path(paths["scripts"], "python"), Path(paths["purelib"])
        self._environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"} | {
            "STABENCH_CACHE": str(folder / "cache"),
            "PROBE_FILE": str(folder / "probe.json"),
        }
        scripts = {"command.py": _COMMAND, "no_report.py": _NO_REPORT, "probe.py": _PROBE}
        for name, text in scripts.items():
            (folder / name).write_text(text)
        self._entry_points = _install(source, self._site)
        self._has_no_report = "--no-report" in self._stabench("run", "--help")
        self._check_the_worker()

    def python(self, *arguments):
        """Start this installation's Python, with pipes to and from it."""
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        command = [self._python, "-P", *map(str, arguments)]
        return subprocess.Popen(command, text=True, env=self._environment, **pipes)

    def run(self, *arguments, out=None, report=True):
        """`stabench run ...` or `stabench study ...`, into a new folder unless `out` names one."""
        out = out or Path(tempfile.mkdtemp(prefix="out-", dir=self._folder))
        if not report:
            plugin = ("--plugin", self._folder / "no_report.py")
            arguments += ("--no-report",) if self._has_no_report else plugin
        began = time.perf_counter()
        self._stabench(*arguments, "--out", out)
        wall_s = time.perf_counter() - began
        assert (out / "report" / "index.html").is_file() == report
        return Ran(pd.read_csv(out / "results.csv").to_dict("records"), out, wall_s)

    def _stabench(self, *arguments):
        command = [self._python, self._folder / "command.py", *map(str, arguments)]
        ran = subprocess.run(command, capture_output=True, text=True, env=self._environment)
        assert ran.returncode == 0, ran.stdout + ran.stderr
        return ran.stdout

    def _check_the_worker(self):
        """With a report, so that Matplotlib has listed its fonts before anything is timed."""
        probe = ("--plugin", self._folder / "probe.py", "--with", "probe=origin")
        self.run("run", "ieee30-gfm", "--hours", 1, *probe)
        found = json.loads((self._folder / "probe.json").read_text())
        assert found["parent"] != os.getpid(), "the model was not built in a worker"
        assert {Path(file).relative_to(self._site).parts[0] for file in found["modules"]} == {
            "bench_core",
            *self._entry_points.values(),
        }
        assert found["entry_points"] == {
            name: str(self._site / package) for name, package in self._entry_points.items()
        }


def _install(source, site):
    """What pip would, without building a wheel. Return the plugins' entry points."""
    settings = tomllib.loads((source / "pyproject.toml").read_text(encoding="utf-8"))
    for package, folder in settings["tool"]["setuptools"]["package-dir"].items():
        shutil.copytree(source / folder, site / package, ignore=shutil.ignore_patterns("*.pyc"))
    assert compileall.compile_dir(site, quiet=1)
    version = settings["project"]["version"]
    entry_points = settings["project"]["entry-points"]["stabench"]
    (record := site / f"stabench-{version}.dist-info").mkdir()
    (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: stabench\nVersion: {version}\n")
    lines = (f"{name} = {package}\n" for name, package in entry_points.items())
    (record / "entry_points.txt").write_text("[stabench]\n" + "".join(lines))
    # Python runs no .pth file in a folder that is added so, which keeps an editable install out.
    listing = [sys.executable, "-I", "-c", "import sys; print(*sys.path, sep='\\n')"]
    (site / "libraries.pth").write_bytes(subprocess.check_output(listing))
    return entry_points


def first_release(folder):
    try:
        archive = subprocess.run(
            ["git", "-C", ROOT, "archive", FIRST_RELEASE], capture_output=True, check=True
        )
    except FileNotFoundError:
        pytest.skip("git is needed to unpack the first release")
    except subprocess.CalledProcessError as error:
        cause = error.stderr.decode(errors="replace").strip()
        pytest.skip(f"the first release, commit {FIRST_RELEASE}, is not in this checkout: {cause}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder / "source", filter="data")
    return Installation(folder / "source", folder)


def in_turns(sides, rounds):
    """Each side once a round, and the other one first in the next, so that drift hits both."""
    order = list(sides)
    for _ in range(rounds):
        yield from order
        order.reverse()


def work_s(row):
    """Build, solve and audit. Fits are not in it."""
    return row["build_s"] + row["solve_s"] + row["audit_s"]


def assert_same_optimum(row, other):
    """Neither's bound may exclude the other's cost."""
    for one in (row, other):
        assert np.isfinite(one.get("cost", np.nan)), one["message"]
    cause = fault(row, (other["bound"], other["cost"]))
    assert cause is None, cause
