import pytest

from helpers.solving import registry

OPTIONS = {"gfm=fixed": "fixed:share=0.6"}
CHOICES = [
    pytest.param(family, OPTIONS.get(f"{family}={name}", name), id=f"{family}-{name}")
    for family, kinds in registry().formulations.items()
    for name in kinds
]


@pytest.mark.parametrize(("family", "text"), CHOICES)
def test_formulation(stabench, benchmark, family, text):
    benchmark.group = family
    system = "ieee30-gfm" if family in ("frequency", "gfm", "ssc") else "ieee30-voltage"
    assert stabench(system, with_={family: text})["status"] == "optimal"
