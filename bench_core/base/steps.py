"""The steps that follow a solve, as the column `unfinished` names them."""

from collections.abc import Iterable, Mapping
from typing import Any

from .columns import UNFINISHED

PRICES, EARNINGS, RELAXATION, MODEL_FILE = "prices", "earnings", "relaxation", "model file"
AUDIT = "audit"
SEPARATOR = "; "


def criterion_step(name: str) -> str:
    return f"criterion {name}"


def is_of_audit(step: str) -> bool:
    return step == AUDIT or step.startswith(criterion_step(""))


def unfinished_steps(row: Mapping[Any, Any]) -> list[str]:
    return steps.split(SEPARATOR) if isinstance(steps := row.get(UNFINISHED), str) else []


def unfinished_criteria(row: Mapping[Any, Any], criteria: Iterable[str]) -> list[str]:
    steps = unfinished_steps(row)
    return [name for name in criteria if AUDIT in steps or criterion_step(name) in steps]
