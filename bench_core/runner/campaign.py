"""Running a plan's cases into a result folder."""

from pathlib import Path
from typing import Any

from ..registry import Registry
from .case import Case
from .manifest import case_details, make_manifest
from .plan import Plan
from .store import Store
from .worker import Worker


class Observer:
    """Told of a campaign's progress. This one ignores it."""

    def planned(self, count: int) -> None: ...

    def entered(self, case: Case, phase: str) -> None: ...

    def finished(self, case: Case, row: dict[str, Any]) -> None: ...


def run_campaign(plan: Plan, registry: Registry, folder: Path, observer: Observer) -> None:
    store = Store(folder, make_manifest(plan, registry), registry.criteria)
    observer.planned(len(plan.cases))
    with Worker() as worker:
        for case in plan.cases.values():
            observer.entered(case, "start")
            outcome = worker.run(case, lambda phase, case=case: observer.entered(case, phase))  # type: ignore[misc]
            details = case_details(case, outcome, registry)
            store.save(case, outcome, details)
            observer.finished(case, details["row"])
