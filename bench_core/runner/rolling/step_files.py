"""Every solve of a rolling case must have read the same files, in this run or an earlier one."""

from ...extensions.file_digests import Files
from ...extensions.registry import Registry
from ...results.folder.outcome import Outcome
from ...results.folder.writing import Store
from ...study.case import Case
from ...study.plugin_inputs import record_of, still_holds

_KEY = "files"


class StepFiles:
    def __init__(self, case: Case, store: Store, registry: Registry) -> None:
        """Checkpoints that were solved on other files are set aside."""
        self._case, self._store, self._registry = case, store, registry
        self.files: Files = {}
        record = store.load_step(case, _KEY) or record_of(case, {}, registry)
        if not case.recomputation and still_holds(case, record, registry):
            self.files = record["input_files"]
        else:
            store.ignore_steps(case)

    def checked(self, outcome: Outcome) -> Outcome:
        """Return the outcome of a solve, or an error if it read other content than the last."""
        files = outcome.files | self.files
        if changed := [path for path, found in outcome.files.items() if files[path] != found]:
            message = f"{changed[0]}, which a plugin reads, changed during the run. Run again"
            return Outcome({"status": "error", "message": message}, log=outcome.log)
        if files != self.files:
            self.files = files
            self._store.save_step(self._case, _KEY, record_of(self._case, files, self._registry))
        return outcome
