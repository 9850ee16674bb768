"""From `fixed:share=0.6` to a formulation with its options, and to what it is meant to secure."""

from collections.abc import Iterable, Mapping

from pydantic import ValidationError

from ..base.errors import InputError, unknown_name
from ..base.records import explain
from ..extensions.registry import Registry, look_up
from ..model.formulation import Formulation
from ..simulation.kinds import REPLAY_CRITERIA
from ..system.description import System
from .option_text import OFF, typed_name, typed_options


def parse_choice(registry: Registry, family: str, text: str) -> Formulation:
    kinds = look_up("family", family, registry.formulations)
    kind = look_up(f"{family} formulation", typed_name(text), kinds)
    try:
        return kind.model_validate(typed_options(text))
    except ValidationError as error:
        raise InputError(f"{family}={text}: {explain(error, kind, 'option')}") from None
    except ValueError as error:
        raise InputError(f"{family}={text}: {error}") from None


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


def secured_by(registry: Registry, family: str, text: str) -> tuple[str, ...] | None:
    """What the formulation declares, or else its family. None where nothing is known."""
    chosen = parse_choice(registry, family, text)
    members = registry.formulations[family].values()
    stated = next((one.family_secures for one in members if one.family_secures is not None), None)
    usual = () if chosen.name in OFF else stated
    own = usual if chosen.secures is None else chosen.secures
    if own is None:
        declared = (kind.secures or () for kind in members)
        return tuple(dict.fromkeys(name for names in declared for name in names)) or None
    check_criteria(registry, own, f"{family}={chosen.name}, in its `secures`")
    return tuple(own)


def check_criteria(registry: Registry, names: Iterable[str], place: str) -> None:
    known = [*registry.criteria, *REPLAY_CRITERIA]
    for name in (name for name in names if name not in known):
        raise InputError(f"{place}: {unknown_name('criterion', name, known)}")
