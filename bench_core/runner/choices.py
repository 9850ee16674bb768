"""From `fixed:share=0.6` to a formulation with its options."""

from collections.abc import Mapping

from pydantic import ValidationError

from ..errors import InputError
from ..model.formulation import Formulation
from ..records import explain
from ..registry import Registry, look_up
from ..system.description import System


def parse_choice(registry: Registry, family: str, text: str) -> Formulation:
    name, *settings = (part.strip() for part in text.split(":"))
    kind = look_up(f"{family} formulation", name, look_up("family", family, registry.formulations))
    options: dict[str, str] = {}
    for setting in settings:
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not equals or key in options:
            fault = "is given twice" if equals else "has no value. Write NAME:key=value"
            raise InputError(f"{family}={text}: the option {key!r} {fault}")
        options[key] = value
    try:
        return kind.model_validate(options)
    except ValidationError as error:
        raise InputError(f"{family}={text}: {explain(error, kind, 'option')}") from None


def complete_choices(
    registry: Registry, system: System, named: Mapping[str, str]
) -> dict[str, str]:
    """Add the system's default, or else the family's, for each family that is not named."""
    for family, text in system.defaults.items():
        if family not in named:
            try:
                parse_choice(registry, family, text)
            except InputError as error:
                raise InputError(f"system {system.name!r}, [defaults]: {error}") from None
    choices = {}
    for family, kinds in registry.formulations.items():
        fallback = next((name for name, kind in kinds.items() if kind.is_default), "")
        choices[family] = named.get(family, system.defaults.get(family, fallback))
    return {family: text for family, text in choices.items() if text}
