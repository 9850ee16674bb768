"""A system whose cost shows which number a plugin read, and plugins that read it in many ways."""

import json
from pathlib import Path

_PLUGIN = """\
import functools, glob, json, os, sys, tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from bench_core.plugin import Formulation

{top}

class Floor(Formulation):
    family = "floor"
    name = "read"
    {option}

    def prepare(self, system):
        with open("calls.log", "a") as log:
            log.write("x")
        return {{"mw": {prepare}}}

    def build(self, node):
        node.add(node.p["dear"] >= float({build}))
"""


def write_system(folder):
    folder.mkdir()
    (folder / "system.toml").write_text("format_version = 1\n")
    (folder / "units.csv").write_text(
        "name,p_min_mw,p_max_mw,marginal_cost_per_mwh\ncheap,0,100,10\ndear,0,100,30\n"
    )
    series = "time,load_mw\n" + "".join(f"2030-01-01 0{hour}:00,50\n" for hour in range(3))
    for name in ("forecast", "realised"):
        (folder / f"{name}.csv").write_text(series)
    return folder


def hourly_cost(floor_mw):
    return 10 * (50 - floor_mw) + 30 * floor_mw


def write_plugin(path="floor.py", *, top="", option="", prepare="0", build="self.prepared['mw']"):
    """It makes the dear unit give at least what `build` evaluates to."""
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(_PLUGIN.format(top=top, option=option, prepare=prepare, build=build))
    return path


def put(path, number):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(json.dumps(number))


def times_prepared():
    return len(Path("calls.log").read_text())


def install(folder):
    """The package `floor_package`, as pip leaves it."""
    (info := folder / "floor_package-1.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text("Name: floor_package\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[stabench]\nfloor = floor_package\n")
    return folder / "floor_package"
