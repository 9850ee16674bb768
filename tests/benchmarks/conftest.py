"""The large tier ends with a table of ratios. No ratio fails a benchmark."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pytest


class Ratio(NamedTuple):
    over: str
    under: str
    shift: float = 0.0


RATIOS = {
    "piecewise, speed-up": Ratio("piecewise direct", "piecewise auto"),
    "soc, speed-up": Ratio("soc direct on SCIP", "soc auto"),
    "ssc=exact, 116 nodes over 24": Ratio("116 nodes", "24 nodes"),
    "Whole model, grid-fit over exact": Ratio("whole grid-fit", "whole exact"),
    "The same with the fits": Ratio("whole grid-fit with fits", "whole exact with fits"),
    **{
        f"Gap, {name}": Ratio(f"{name} open", f"{name} cost", 1e-9)
        for case in ("whole microgrid", "two failures", "three updates")
        for name in (f"{case} short", f"{case} long")
    },
    "Gap, multi-speed": Ratio("multi-speed open", "multi-speed cost", 1e-9),
    "Solves that ran out of time, over their limit": Ratio("stopped after", "limit"),
    "Build time, 240 nodes over 24": Ratio("build 240", "build 24"),
    "Build memory, 240 nodes over 24": Ratio("memory 240", "memory 24"),
    "File to model, over Egret": Ratio("stabench model", "egret model"),
    "File to 0.1%, over Egret": Ratio("stabench solved", "egret solved", 10),
    "The same, Egret with our HiGHS options": Ratio("stabench solved", "egret tuned", 10),
    "Audit and storing over solve, 30-bus": Ratio("30-bus after", "30-bus solve"),
    "The same, 116 nodes": Ratio("tree after", "tree solve"),
    "The same, microgrid": Ratio("microgrid after", "microgrid solve"),
    "Audit over solve, ramps and every trip": Ratio("diesel-island audit", "diesel-island solve"),
    "The same under governors": Ratio("ieee39 audit", "ieee39 solve"),
    "Prices over build and solve, every trip": Ratio("trips prices", "trips solve"),
    "The same, a speed for each unit": Ratio("speeds prices", "speeds solve"),
    "The same, strength by bus": Ratio("strength prices", "strength solve"),
    "Replay of a day, one job over two": Ratio("replay on 1", "replay on 2"),
    "stabench --help, over an empty Python": Ratio("help", "python"),
}
_MEASURED = pytest.StashKey[dict]()


@pytest.fixture
def note(request):
    """Keep one side of a ratio, for one instance."""
    measured = request.config.stash.setdefault(_MEASURED, defaultdict(dict))
    return lambda side, instance, value: measured[side].update({instance: value})


def pytest_terminal_summary(terminalreporter, config):
    measured = config.stash.get(_MEASURED, None)
    if not measured:
        return
    terminalreporter.section("ratios of geometric means")
    for name, (over, under, shift) in RATIOS.items():
        both = [key for key in measured[over] if key in measured[under]]
        if not both:
            continue
        pairs = np.array([[measured[over][key], measured[under][key]] for key in both])
        top, bottom = np.exp(np.log(pairs + shift).mean(axis=0)) - shift
        terminalreporter.write_line(f"{name}: {top:.3g} / {bottom:.3g} = {top / bottom:.3g}")
        for key, (a, b) in zip(both, pairs, strict=True):
            terminalreporter.write_line(f"    {key}: {a:.3g} / {b:.3g} = {a / b:.3g}")
