"""What a result folder lacks of a plan."""

from dataclasses import dataclass, field
from functools import partial

from ..extensions.registry import Registry
from ..results.folder.writing import Store, Stored
from ..study.case import Case
from ..study.plan import Plan
from ..study.plugin_inputs import still_holds
from ..validation.warnings import system_warnings
from .completion import needs_completion
from .reaudit import audit_holds, notes_on_absent


@dataclass
class Backlog:
    to_run: list[Case] = field(default_factory=list)
    to_audit: dict[Case, Stored] = field(default_factory=dict)
    unfinished: dict[Case, Stored] = field(default_factory=dict)
    """Those of `to_run` that are solved, and lack only a later step such as the prices."""
    warnings: list[str] = field(default_factory=list)


def find_backlog(plan: Plan, registry: Registry, store: Store) -> Backlog:
    """Each stored row that still holds is listed in the results, until there is a new one."""
    systems = {id(case.system): case.system for case in plan.cases.values()}.values()
    backlog = Backlog()
    backlog.warnings += [f"{s.name}: {text}" for s in systems for text in system_warnings(s)]
    for case in plan.cases.values():
        stored = store.find(case, partial(still_holds, case, registry=registry))
        if stored is None:
            backlog.to_run.append(case)
            continue
        is_recomputed = bool(case.recomputation)
        backlog.warnings += notes_on_absent(stored, registry, is_solved_again=is_recomputed)
        is_unfinished = needs_completion(stored) and not is_recomputed
        is_listed = is_unfinished or audit_holds(case, stored, registry)
        if is_listed:
            store.list_row(case, stored.details["row"])
        if is_unfinished:
            backlog.unfinished[case] = stored
        if is_unfinished or is_recomputed:
            backlog.to_run.append(case)
        elif not is_listed:
            backlog.to_audit[case] = stored
    return backlog
