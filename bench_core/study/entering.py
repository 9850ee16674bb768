"""Adding formulations to the experiments of a study that vary their family."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..base.errors import InputError
from .definition import Experiment, Study


def with_entrants(study: Study, entrants: Iterable[str]) -> Study:
    """Each is `FAMILY=NAME`. The study notes where it was added, and findings leave those out."""
    experiments, entered = list(study.experiments), dict(study.entered)
    for entrant in entrants:
        family, _, text = entrant.partition("=")
        varied = dict.fromkeys(name for one in experiments for name in _varied(one))
        if family not in varied:
            others = f"It varies: {', '.join(varied)}" if varied else "It varies none"
            raise InputError(
                f"--enter {entrant}: the study {study.name!r} does not vary the family "
                f"{family!r}. {others}"
            )
        for place, one in enumerate(experiments):
            if text not in _varied(one).get(family, {text}):
                experiments[place] = _with_entrant(one, family, text)
                entered[one.name] = (*entered.get(one.name, ()), entrant)
    return study.model_copy(update={"experiments": tuple(experiments), "entered": entered})


def is_entered(case: Mapping[Any, Any], entrants: Iterable[str]) -> bool:
    """Whether a case, with its formulations by family, is there only for one of these."""
    return any(case.get(family) == text for family, _, text in (e.partition("=") for e in entrants))


def _varied(experiment: Experiment) -> dict[str, set[str | None]]:
    """By family, the formulations that it compares. None stands for the system's default."""
    found: dict[str, set[str | None]] = {f: set(texts) for f, texts in experiment.vary.items()}
    for family in (family for one in experiment.each for family in one):
        texts = {one.get(family, experiment.with_.get(family)) for one in experiment.each}
        found |= {family: texts} if len(texts) > 1 else {}
    return found


def _with_entrant(experiment: Experiment, family: str, text: str) -> Experiment:
    if family in experiment.vary:
        vary = experiment.vary | {family: (*experiment.vary[family], text)}
        return experiment.model_copy(update={"vary": vary})
    each = list(experiment.each)
    for one in experiment.each:
        each += [new] if (new := one | {family: text}) not in each else []
    return experiment.model_copy(update={"each": tuple(each)})
