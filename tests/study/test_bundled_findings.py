"""A finding that could not have failed says nothing about its paper."""

import math
from itertools import pairwise

import pytest

from bench_core.study.definition import read_study
from bench_core.study.findings import Finding, matches
from bench_core.study.plan import plan_study
from helpers.solving import registry


def outcomes(finding, cases):
    """The narrowest intervals that the figure could have on this sweep."""
    points = sorted({finding.point(case)[0] for case in cases if matches(finding.of, case)})
    if finding.figure in ("onset", "crossover"):
        steps = pairwise([-math.inf, *points, math.inf])
        return [(math.nextafter(low, math.inf), high) for low, high in steps]
    if finding.ends_are_limits:
        return [(x, x) for x in points]
    return [(-math.inf, points[0]), *((x, x) for x in points[1:-1]), (points[-1], math.inf)]


def possible(finding, cases):
    """The least and the largest figure that any results could give."""
    if finding.figure == "value":
        is_percent = finding.measure.endswith("_violation_rate") or "gfm_share" in finding.measure
        return (0, 100) if is_percent else (-math.inf, math.inf)
    of, against = (
        {case["case"] for case in cases if matches(side, case)} for side in finding.sides.values()
    )
    if finding.against_measure:
        return -math.inf, math.inf
    low, high = 0 if of >= against else -math.inf, 0 if of <= against else 100
    return (low, high) if finding.figure == "saving" else (-high, -low)


def is_too_easy(finding, cases):
    if finding.no_verdict or finding.interior:
        return False
    least, most = finding.accepted
    if not finding.axes:
        low, high = possible(finding, cases)
        # A tie is not separated, and so no failure either.
        return (
            least <= math.nextafter(low, math.inf) <= most
            and high <= most
            and (finding.figure != "value" or least <= low)
        )
    each = outcomes(finding, cases)
    passing = sum(least <= low and high <= most for low, high in each)
    return 2 * passing > len(each) or not any(high < least or low > most for low, high in each)


@pytest.mark.parametrize("size", ["quick", "months", pytest.param("full", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", sorted(registry().studies))
def test_a_bundled_study_plans_at_every_size_and_its_findings_could_fail(name, size):
    study = read_study(registry().studies[name], months=size == "months", full=size == "full")
    plan = plan_study(registry(), study)
    cases = {e["name"]: [plan.cases[c].identity() for c in e["cases"]] for e in plan.experiments}
    assert all(cases.values())
    assert not [f.claim for f in study.findings if is_too_easy(f, cases[f.experiment])]


BEST = {"figure": "best", "over": "gfm.share"}
RATE = {"figure": "value", "measure": "nadir_violation_rate"}
ONE = {"gfm": "fixed:share=0.5"}


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        (BEST | {"near": 0.8}, True),
        (BEST | {"between": [0.7, 0.9]}, False),
        ({"figure": "crossover", "over": "gfm.share", "against": ONE, "above": 0.3}, True),
        ({"figure": "crossover", "over": "gfm.share", "against": ONE, "above": 0.8}, False),
        (RATE | {"at_most": 100}, True),
        (RATE | {"at_most": 0}, False),
        (RATE | {"above": 0}, False),
        ({"figure": "saving", "against": ONE, "above": 0}, True),
        ({"figure": "saving", "against": ONE, "above": 1}, False),
        ({"figure": "excess", "against": ONE, "at_most": 1}, True),
    ],
)
def test_what_counts_as_too_easy(stated, expected):
    shares = [0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]
    cases = [{"case": share, "gfm": f"fixed:share={share}"} for share in shares]
    assert is_too_easy(Finding(claim="", experiment="", **stated), cases) == expected
