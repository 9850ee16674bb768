"""Runs the built-in sections, on several cores where the process can safely fork."""

import gc
import math
import multiprocessing
import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial

from bench_core.results import Comparison, InputError, Results, can_fork, end_with_parent, place_of

from ..blocks import Figure, Section
from ..formats.exporter import Drawn, Picture
from ..formats.pictures import drawn
from ..sections import BUILT_IN
from ..style import print_style

_MOST_PROCESSES = 8
_job: list[Callable[[int], list[Drawn]]] = []
"""In a forked process, which inherits the results instead of being sent them."""


def draw(section: Section, results: Results, comparison: Comparison) -> list[Drawn]:
    """A study chooses among the built-in figures alone, so all of a plugin's are drawn."""
    is_ours = section in BUILT_IN
    with print_style():
        return [
            drawn(block)
            for block in section.build(results, comparison)
            if not (is_ours and isinstance(block, Figure))
            or place_of(block.name, comparison.figures) is not None
        ]


def draw_built_in(results: Results, comparisons: Sequence[Comparison]) -> list[list[Drawn]]:
    """For each comparison, its figures in their order, and then the other blocks."""
    jobs = [(section, results, comparison) for comparison in comparisons for section in BUILT_IN]
    done = iter(_each(lambda index: draw(*jobs[index]), len(jobs)))
    return [
        sorted((block for _ in BUILT_IN for block in next(done)), key=partial(_place, comparison))
        for comparison in comparisons
    ]


def _place(comparison: Comparison, block: Drawn) -> float:
    if isinstance(block, Picture):
        return place_of(block.name, comparison.figures) or 0
    return math.inf


def _each(job: Callable[[int], list[Drawn]], count: int) -> list[list[Drawn]]:
    processes = min(_cores_to_fork_onto(), _MOST_PROCESSES, count)
    if processes < 2:
        return [job(index) for index in range(count)]
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("fork"), _settle_in, (job,))
    try:
        # The slowest sections come last on the page. Begun last, they would leave cores idle.
        futures = [pool.submit(_run, index) for index in reversed(range(count))]
        return [future.result() for future in reversed(futures)]
    except BrokenProcessPool:
        raise InputError(
            "a process died while it drew the report, perhaps for want of memory. The results are "
            "stored, and `stabench report` tries again"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _cores_to_fork_onto() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" and can_fork() else 1


def _settle_in(job: Callable[[int], list[Drawn]]) -> None:
    _job.append(job)
    gc.freeze()  # A collection would copy every inherited page that it looks at.
    end_with_parent()


def _run(index: int) -> list[Drawn]:
    return _job[0](index)
