"""A case on which to try a formulation, for the conformance suite and the benchmarks."""

from collections.abc import Mapping
from typing import Any

from ..base.errors import NotApplicable
from ..base.later_names import gives_way
from ..extensions.registry import Registry
from ..model.build import Model, build_model
from ..model.formulation import Formulation
from ..model.needs import check_needs
from ..runner.commands import study_of_run
from ..runner.pipeline.prepare import Preparer
from ..study.case import Case
from ..study.choices import parse_choice
from ..study.plan import plan_study


def example_text(kind: type[Formulation]) -> str:
    return ":".join(filter(None, [kind.name, kind.example_options]))


def one_case(registry: Registry, arguments: Mapping[str, Any]) -> Case:
    (case,) = plan_study(registry, study_of_run(arguments)).cases.values()
    return case


def model_of(registry: Registry, case: Case, *, cached: bool = True) -> Model:
    chosen = [parse_choice(registry, *choice) for choice in case.choices.items()]
    check_needs(case.system, chosen)
    preparer = Preparer(case.system, cached)
    chosen = [preparer.prepare(formulation) for formulation in chosen]
    return build_model(case.system, case.tree, chosen, prepare=preparer.for_node)


def example_run(
    registry: Registry, family: str, text: str, overlay: str | None = None
) -> dict[str, Any]:
    """The formulation's own example, its family's, or the first system on which it applies."""
    kinds = [type(parse_choice(registry, family, text)), *registry.formulations[family].values()]
    # The built-in overlays are too large for an example, and need an extra.
    small = [n for n, at in registry.systems.items() if at.is_dir() or not gives_way("system", n)]
    systems = sorted(small, key=lambda name: gives_way("system", name))
    examples = [kind.example_run for kind in kinds if kind.example_run][:1]
    if "system" not in kinds[0].example_run:
        examples += [{**kinds[0].example_run, "system": system} for system in systems]
    reason = None
    for example in (example for example in examples if "system" in example):
        run = {**example, "with": {**example.get("with", {}), family: text}}
        run |= {"overlay": overlay} if overlay else {}
        try:
            model_of(registry, one_case(registry, run if "tree" in run else run | {"hours": 1}))
        except NotApplicable as error:
            reason = reason or error
        else:
            return run
    raise NotApplicable(
        f"it applies to no installed system: {reason}. Name one with --system, or give the class "
        'an `example_run` with the "set" or "overlay" that it needs'
    )
