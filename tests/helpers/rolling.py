"""Rolling simulations inside the test process, without a worker or checkpoints."""

from types import SimpleNamespace

from bench_core.runner.commands import study_of_run
from bench_core.runner.pipeline.stages import Pipeline
from bench_core.runner.rolling import simulation as rolling
from bench_core.study.plan import plan_study

from .solving import Solved, registry

_NO_CHECKPOINTS = SimpleNamespace(load_step=lambda *_: None, save_step=lambda *_: None)


def outcome_of(run, plugins=None, tamper=lambda task, outcome: None):
    """`run` holds options of `run`. `tamper` may change each task's outcome."""
    plugins = plugins or registry()
    (case,) = plan_study(plugins, study_of_run(run)).cases.values()

    def perform(task):
        outcome = Pipeline(task.case, plugins).run(task.piece)
        tamper(task, outcome)
        return outcome

    if not case.rolling:
        return perform(rolling.Task(case))
    parts = rolling.parts_of(case)
    solved = [(part, part.run(perform, _NO_CHECKPOINTS, lambda **_: None)) for part in parts]
    return rolling.finish(case, solved, perform)


def roll(run, plugins=None, **options):
    return Solved(outcome_of(run | {"rolling": True} | options, plugins))


def rolled_and_whole(run, plugins=None, **options):
    """With perfect foresight: on a shrinking horizon, and in one solve."""
    run = {"gap": 1e-6, "perfect_foresight": True} | run
    return roll(run, plugins, shrinking=True, **options), Solved(outcome_of(run, plugins))
