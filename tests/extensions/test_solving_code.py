import pytest

from bench_core.extensions.solving_code import solving_code

SOURCE = """
from bench_core.plugin import Formulation, hookimpl
import shared_library
SHARED, TABLE = 1, {}
BOTH = 2
OWN = 3
TABLE["key"] = 4
STACK = [8, 9]
DRAWN = STACK.pop(-1)

def helper():
    return BOTH + STACK[0] + 5

def by_name():
    return 6

class Mine(Formulation):
    def build(self, node):
        return helper() + getattr(other, "by_name")()

def assess(operation):
    return OWN + DRAWN + BOTH + SHARED + TABLE["key"] + by_name() + Mine.limit + 7

@hookimpl
def stabench_criteria():
    return [Criterion("name", assess)]
"""


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("OWN = 3", "OWN = 30", False),
        ("+ 7", "+ 70", False),
        ('"name"', '"other"', False),
        ("def helper", "# A comment.\ndef helper", False),
        (
            "def assess(operation):\n    return",
            "import math\ndef assess(x):\n    return math.e +",
            False,
        ),
        ("BOTH = 2", "BOTH = 20", True),
        ("= 1,", "= 10,", True),
        ("] = 4", "] = 40", True),
        ("pop(-1)", "pop(0)", True),
        ("+ 5", "+ 50", True),
        ("return 6", "return 60", True),
        ("helper() +", "helper() -", True),
        ("shared_library", "another_library", True),
    ],
)
def test_which_edits_could_change_a_solve(old, new, matters):
    assert SOURCE.count(old) == 1
    assert (solving_code([SOURCE]) != solving_code([SOURCE.replace(old, new)])) == matters


@pytest.mark.parametrize(
    "other", ["from .criteria import OWN", "x = criteria.OWN", "x = eval('O' + 'WN')", "x = ("]
)
def test_what_another_module_might_use_is_kept(other):
    edited = SOURCE.replace("OWN = 3", "OWN = 30")
    other = f"class Further(Formulation):\n  def build(self, node):\n    {other}"
    assert solving_code([SOURCE, other]) != solving_code([edited, other])
