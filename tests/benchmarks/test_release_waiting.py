"""Wall time at the prompt, today and in the first release."""

import statistics
from collections import defaultdict

import pytest

from helpers.installations import assert_same_optimum, in_turns

pytestmark = pytest.mark.stabench_large

ONE_CASE = ("run", "ieee30-gfm")
DEMO = ("study", "quickstart")
ROUNDS = 3


def choices(row):
    return row["frequency"], row["gfm"], row["ssc"]


def note_medians(benchmark, note, name, runs):
    for side, own in runs.items():
        for ran in own:
            assert {row["status"] for row in ran.rows} == {"optimal"}
            # Each side runs its own demo, and the two have some cases in common.
            released = {choices(row): row for row in runs["released"][0].rows}
            common = [row for row in ran.rows if choices(row) in released]
            assert common
            for row in common:
                assert_same_optimum(row, released[choices(row)])
        seconds = benchmark.extra_info[f"{name} {side}"] = [ran.wall_s for ran in own]
        note(f"{name} {side}", f"median of {len(own)}", statistics.median(seconds))


def test_one_case(benchmark, note, sides):
    benchmark.group = "waiting"
    runs = defaultdict(list)

    def run():
        for side in in_turns(sides, ROUNDS):
            runs[side].append(sides[side].run(*ONE_CASE))
            if side == "today":
                runs["no report"].append(sides[side].run(*ONE_CASE, report=False))

    benchmark.pedantic(run)
    note_medians(benchmark, note, "one case", runs)


def test_demo(benchmark, note, sides):
    benchmark.group = "waiting"
    first, again = defaultdict(list), defaultdict(list)

    def run():
        for side in in_turns(sides, ROUNDS):
            first[side].append(ran := sides[side].run(*DEMO))
            again[side].append(sides[side].run(*DEMO, out=ran.folder))

    benchmark.pedantic(run)
    note_medians(benchmark, note, "demo", first)
    note_medians(benchmark, note, "demo again", again)
