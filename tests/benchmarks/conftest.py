"""The large tier ends with a table of ratios. A missed target is reported, and fails nothing."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pytest


class Ratio(NamedTuple):
    over: str
    under: str
    target: str
    shift: float = 0.0


RATIOS = {
    "piecewise, speed-up": Ratio("piecewise direct", "piecewise auto", "at least 15"),
    "soc, speed-up": Ratio("soc direct on SCIP", "soc auto", "at least 20"),
    "ssc=exact, 116 nodes over 24": Ratio("116 nodes", "24 nodes", "at most 6"),
    "Build time, 240 nodes over 24": Ratio("build 240", "build 24", "at most 12"),
    "Build memory, 240 nodes over 24": Ratio("memory 240", "memory 24", "at most 12"),
    "File to model, over Egret": Ratio("stabench model", "egret model", "at most 0.5"),
    "File to 0.1%, over Egret": Ratio("stabench solved", "egret solved", "at most 1", 10),
    "The same, Egret with our HiGHS options": Ratio("stabench solved", "egret tuned", "", 10),
    "Audit and storing over solve, 30-bus": Ratio("30-bus after", "30-bus solve", "under 0.1"),
    "The same, 116 nodes": Ratio("tree after", "tree solve", "under 0.1"),
    "The same, microgrid": Ratio("microgrid after", "microgrid solve", "under 0.1"),
    "stabench --help, over an empty Python": Ratio("help", "python", "under 0.5 s"),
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
    for name, (over, under, target, shift) in RATIOS.items():
        both = [key for key in measured[over] if key in measured[under]]
        if not both:
            continue
        pairs = np.array([[measured[over][key], measured[under][key]] for key in both])
        top, bottom = np.exp(np.log(pairs + shift).mean(axis=0)) - shift
        aim = f" (target: {target})" if target else ""
        terminalreporter.write_line(f"{name}: {top:.3g} / {bottom:.3g} = {top / bottom:.3g}{aim}")
        for key, (a, b) in zip(both, pairs, strict=True):
            terminalreporter.write_line(f"    {key}: {a:.3g} / {b:.3g} = {a / b:.3g}")
