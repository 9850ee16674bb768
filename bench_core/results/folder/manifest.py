"""What a result folder records about how it was made."""

import platform
from dataclasses import asdict
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

import psutil

from ...extensions.registry import Registry
from ...solve.backends.builtin import installed_version
from ...study.case import Case
from ...study.choices import parse_choice, secured_by
from ...study.plan import Plan
from ...study.plugin_inputs import audit_record_of, full_name, record_of
from ...system.description import System
from ...validation.warnings import system_warnings
from .outcome import Outcome
from .reading import FORMAT_VERSION
from .stored_inputs import plugin_name

_LIBRARIES = (
    "stabench",
    "pyomo",
    "highspy",
    "cvxpy",
    "casadi",
    "clarabel",
    "scs",
    "numpy",
    "scipy",
    "pandas",
    "pypower",
)


def make_manifest(plan: Plan, registry: Registry) -> dict[str, Any]:
    cases = plan.cases.values()
    choices = {choice for case in cases for choice in case.choices.items()}
    seeds = {
        f"{f}={text}": getattr(parse_choice(registry, f, text), "seed", None) for f, text in choices
    }
    solvers = {case.settings.solver for case in cases}
    used = {family for family, _ in choices}
    return {
        "format_version": FORMAT_VERSION,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "study": plan.study.model_dump(mode="json", by_alias=True),
        "experiments": plan.experiments,
        "families": [family for family in registry.formulations if family in used],
        "set_keys": list(dict.fromkeys(key for case in cases for key in case.overrides)),
        "inputs": {case.name: case.inputs for case in cases},
        "plugins": list(dict.fromkeys(map(plugin_name, registry.files))),
        "secures": {
            f"{family}={text}": list(secured)
            for family, text in sorted(choices)
            if (secured := secured_by(registry, family, text)) is not None
        },
        "seeds": {choice: seed for choice, seed in sorted(seeds.items()) if seed is not None},
        "versions": {"python": platform.python_version()}
        | {library: installed_version(library) for library in _LIBRARIES}
        | {name: registry.solvers[name].version() for name in sorted(solvers)},
        "hardware": _hardware(),
    }


@cache
def _hardware() -> dict[str, Any]:
    return {
        "cpu": _cpu_name(),
        "cores": psutil.cpu_count(),
        "memory_gb": round(psutil.virtual_memory().total / 2**30, 1),
        "platform": f"{platform.system()} {platform.machine()}",
    }


def _cpu_name() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.is_file() else ():
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def case_details(case: Case, outcome: Outcome, registry: Registry) -> dict[str, Any]:
    """The content of `case.json`."""
    system, formulations = case.system, {}
    for family, text in case.choices.items():
        chosen = parse_choice(registry, family, text)
        formulations[family] = {
            "text": text,
            "name": chosen.name,
            "options": chosen.model_dump(mode="json"),
            "titles": {k: f.title for k, f in type(chosen).model_fields.items() if f.title},
            "summary": chosen.summary(),
            "reports": list(chosen.reports),
            "citations": list(chosen.citations),
        }
    return {
        "row": case.identity()
        | {"case": full_name(case, outcome.files)}
        | outcome.with_unfinished(outcome.row),
        "set": case.overrides,
        "settings": asdict(case.settings),
        "rolling": case.rolling and asdict(case.rolling) | outcome.carried,
        "formulations": formulations,
        "system": system_details(system),
        "hardware": _hardware(),
        "warnings": system_warnings(system),
        **audit_details(case, outcome, registry),
        **record_of(case, outcome.files, registry),
    }


def system_details(system: System) -> dict[str, Any]:
    """What a report needs of it."""
    ratings_mw = {unit.name: unit.p_max_mw for unit in system.units}
    ratings_mw |= {farm.name: farm.rating_mw for farm in system.farms}
    ratings_mw |= {battery.name: battery.power_mw for battery in system.batteries}
    ratings_mw |= {connection.name: connection.p_max_mw for connection in system.imports}
    shown = system.model_dump(mode="json", include={"name", "currency", "sources", "frequency"})
    return shown | {"ratings_mw": ratings_mw}


def audit_details(case: Case, outcome: Outcome, registry: Registry) -> dict[str, Any]:
    """The part of `case.json` that another audit replaces."""
    record = {"criteria": list(registry.criteria), "owners": registry.criterion_owners}
    record |= outcome.audit
    record |= audit_record_of(case, outcome.audit_files, registry)
    return {
        "criteria": {name: criterion.as_stored() for name, criterion in registry.criteria.items()},
        "not_assessed": outcome.not_assessed,
        # It holds the defaults of plugins' data, on which only the audit may depend.
        **({"stored_system": case.base_name} if case.base_name else {}),
        **({"audit": record} if outcome.audit else {}),
    }
