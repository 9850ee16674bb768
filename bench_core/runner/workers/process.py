"""What runs inside a worker process."""

from contextlib import nullcontext
from functools import lru_cache

from ...base.errors import InputError
from ...extensions.file_digests import Files
from ...extensions.file_watch import watching
from ...extensions.plugin_files import PluginFile
from ...extensions.registry import Registry
from ...results.folder.outcome import Outcome
from ...study.case import CORE
from ...study.choices import parse_choice
from ...study.digests import RUNNING_CODE
from ...study.plugin_inputs import audit_plugins, named_files, plugins_of
from ...study.task import Call, Task
from ..pipeline.progress import Progress
from ..pipeline.scratch import Scratch


@lru_cache(maxsize=4)
def _registry(files: tuple[PluginFile, ...]) -> Registry:
    return Registry(files)


def perform(task: Task | Call, scratch: Scratch, progress: Progress) -> Outcome:
    with scratch.keeping_stack():
        if isinstance(task, Call):
            scratch.enter_phase("simulate")
            return Outcome({}, carried=task.function())
        return _run_case(task, scratch, progress)


def _run_case(task: Task, scratch: Scratch, progress: Progress) -> Outcome:
    from ..pipeline.stages import Pipeline

    case, registry = task.case, _registry(task.case.plugins)
    if case.inputs[CORE] != RUNNING_CODE.core_digest():
        message = (
            "the worker's stabench is not the code that the run started with. Install the same "
            "stabench everywhere, and restart"
        )
        return Outcome({"status": "error", "message": message})
    pipeline = Pipeline(case, registry, scratch, progress)
    try:
        chosen = [parse_choice(registry, *choice) for choice in case.choices.items()]
    except InputError as error:
        causes = "; ".join(registry.problems) or error
        return Outcome({"status": "error", "message": f"on the worker, {causes}"})
    if plugins_of(case, registry):
        earlier = scratch.files if progress.is_solved else {}
        named = (path for formulation in chosen for path in named_files(formulation))
        with watching(named, scratch.add_file) as files:
            outcome = pipeline.solve(task.piece)
        scratch.keep_files(earlier | files)
    else:
        outcome = pipeline.solve(task.piece)
    with watching(()) if audit_plugins(registry) else nullcontext(Files()) as files:
        pipeline.audit()
    outcome.audit_files = files if outcome.audit else {}
    return outcome
