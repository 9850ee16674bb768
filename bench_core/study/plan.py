"""From a study to its cases. All bad input is found here, before anything runs or is written."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any

from ..base.errors import InputError, unknown_name
from ..extensions.registry import Registry, look_up
from ..files.csv_text import to_csv
from ..overrides.applying import apply_overrides
from ..scenarios.tree import Tree
from ..scenarios.tree_file import tree_table
from ..system.description import System
from ..system.digest import system_digest
from .case import CORE, SOLVER, WITHOUT_PLUGINS, Case, Rolling, Settings, case_name
from .choices import check_criteria, complete_choices, parse_choice, secured_by
from .definition import Experiment, Study
from .digests import NOT_IN_AUDIT, CodeOnDisk, base_system_name, bases_of, digest
from .entering import is_entered
from .finding_checks import fault, measures
from .horizon import make_horizon
from .plugin_inputs import plugin_paths

MAX_CASES = 100_000
_FOR_REPORTS = {"stand_in", "judge_on", "names", "figures"}
_EACH = ":each"  # No family or field can have this name.


@dataclass(frozen=True, eq=False)
class Plan:
    study: Study
    cases: dict[str, Case]
    """By name. A case that several experiments ask for runs once."""
    experiments: list[dict[str, Any]]
    """As the manifest lists them."""


def plan_study(registry: Registry, study: Study) -> Plan:
    cases: dict[str, Case] = {}
    experiments, code = [], CodeOnDisk()
    systems: dict[tuple[str, str | None], System] = {}
    for experiment in (_with_own_columns(one, registry) for one in study.experiments):
        if (source := (experiment.system, experiment.overlay)) not in systems:
            systems[source] = registry.load_system(*source)
        own = {case.name: case for case in _cases(registry, systems[source], experiment, code)}
        cases |= {name: case for name, case in own.items() if name not in cases}
        axes = [axis for axis, values in _axes(experiment).items() if len(values) > 1]
        if _EACH in axes:
            axes.remove(_EACH)
            axes += dict.fromkeys(family for one in experiment.each for family in one)
        _check_case_names(registry, experiment, next(iter(own.values())))
        entered = study.entered.get(experiment.name, ())
        stated = [case for case in own.values() if not is_entered(case.choices, entered)]
        _check_findings(registry, study, experiment.name, stated)
        experiments.append(
            {"name": experiment.name, "title": experiment.title, "cases": list(own), "axes": axes}
            | experiment.model_dump(mode="json", include=_FOR_REPORTS, exclude_defaults=True)
        )
    return Plan(study, cases, experiments)


def _with_own_columns(experiment: Experiment, registry: Registry) -> Experiment:
    """A table such as `[frequency]` may have a family's name, and each needs a column."""
    keys = {f"[{k}]" if k in registry.formulations else k: v for k, v in experiment.set_.items()}
    return experiment.model_copy(update={"set_": keys})


def _check_findings(registry: Registry, study: Study, experiment: str, cases: list[Case]) -> None:
    known = measures(registry.criteria, (farm.name for farm in cases[0].system.farms))
    for number, finding in enumerate(study.findings, start=1):
        if finding.experiment == experiment and (
            cause := fault(finding, [case.identity() for case in cases], known, cases[0].overrides)
        ):
            raise InputError(f"study {study.name!r}, finding {number}: {cause}")


def _check_case_names(registry: Registry, experiment: Experiment, case: Case) -> None:
    """A name need not fit a case, since other experiments and sizes may share it."""
    columns = [*case.identity(), *registry.formulations]
    for name, selector in experiment.names.items():
        try:
            for column, wanted in selector.items():
                if column not in columns:
                    raise InputError(unknown_name("column", column, columns))
                for text in map(str, wanted if isinstance(wanted, tuple) else [wanted]):
                    if column in registry.formulations and "*" not in text:
                        parse_choice(registry, column, text)
        except InputError as error:
            raise InputError(
                f"experiment {experiment.name!r}, the name {name!r}: {error}"
            ) from None


def _axes(experiment: Experiment) -> dict[str, tuple[Any, ...]]:
    return {
        **experiment.set_,
        "start": experiment.start or (None,),
        _EACH: experiment.each or ({},),
        **experiment.vary,
        "solver": experiment.solver,
        "strategy": experiment.strategy,
    }


def _cases(
    registry: Registry, base: System, experiment: Experiment, code: CodeOnDisk
) -> Iterator[Case]:
    _check_names(registry, experiment)
    axes = _axes(experiment)
    if math.prod(map(len, axes.values())) > MAX_CASES:
        raise InputError(f"the axes multiply to more than {MAX_CASES:,} cases")
    solvers = {name: registry.solvers[name] for name in experiment.solver}
    versions = {name: (s.version(), code.solving_digest([type(s)])) for name, s in solvers.items()}
    audit_code = code.digest(registry.audit_code, NOT_IN_AUDIT)
    audit = digest(list(registry.criteria), audit_code, registry.schema.defaults)
    base_name = base_system_name(base)
    systems: dict[Any, tuple[System, str, str]] = {}
    horizons: dict[Any, tuple[Tree, Rolling | None, str]] = {}
    for values in product(*axes.values()):
        point = dict(zip(axes, values, strict=True))
        overrides = {key: _typed(point[key]) for key in experiment.set_}
        if (variant := tuple(overrides.values())) not in systems:
            system = apply_overrides(base, {key: point[key] for key in experiment.set_})
            systems[variant] = (
                system,
                system_digest(system),
                system_digest(system, of_plugins=False),
            )
        system, of_system, physics = systems[variant]
        if (instance := (variant, point["start"])) not in horizons:
            tree, rolling = make_horizon(system, experiment, point["start"])
            horizons[instance] = tree, rolling, digest(to_csv(tree_table(tree)))
        tree, rolling, of_tree = horizons[instance]

        varied = {family: point[family] for family in experiment.vary}
        choices = complete_choices(registry, system, experiment.with_ | point[_EACH] | varied)
        inputs = {"system": of_system, "tree": of_tree} | _code_of(choices, registry, code)
        settings = _settings(experiment, point)
        inputs |= {SOLVER: digest(versions[settings.solver]), CORE: code.core_digest()}
        inputs |= {"audit": audit, WITHOUT_PLUGINS: physics}
        yield Case(
            name=case_name(system.name, choices, inputs, overrides, asdict(settings), rolling),
            label=_label(point, axes) or system.name,
            system=system,
            tree=tree,
            choices=choices,
            overrides=overrides,
            settings=settings,
            inputs=inputs,
            rolling=rolling,
            plugins=registry.files,
            base=base,
            base_name=base_name,
        )


def _code_of(choices: dict[str, str], registry: Registry, code: CodeOnDisk) -> dict[str, str]:
    """Return a digest for each formulation, and one for the defaults of data that it may read."""
    bases = {}
    for family, text in choices.items():
        secured_by(registry, family, text)
        bases[f"{family}={text}"] = bases_of(type(parse_choice(registry, family, text)))
    digests = {choice: code.solving_digest(own) for choice, own in bases.items()}
    if registry.schema.defaults and any(map(plugin_paths, bases.values())):
        digests["defaults"] = digest(registry.schema.defaults)
    return digests


def _settings(experiment: Experiment, point: dict[str, Any]) -> Settings:
    shared = {"gap", "conic_solver", "relaxation", "repeat", "prices", "write_model"}
    return Settings(
        solver=point["solver"],
        strategy=point["strategy"],
        time_limit_s=experiment.time_limit,
        **experiment.model_dump(include=shared),
    )


def _label(point: dict[str, Any], axes: dict[str, tuple[Any, ...]]) -> str:
    varied = {axis: point[axis] for axis in axes if len(axes[axis]) > 1}
    varied |= varied.pop(_EACH, {})
    return " ".join(f"{axis}={value}" for axis, value in varied.items())


def _check_names(registry: Registry, experiment: Experiment) -> None:
    named = [choice for one in (experiment.with_, *experiment.each) for choice in one.items()]
    named += [(family, text) for family, texts in experiment.vary.items() for text in texts]
    for family, text in named:
        parse_choice(registry, family, text)
    registry.check_stand_ins(experiment.stand_in)
    check_criteria(registry, experiment.judge_on or (), "judge_on")
    for name in experiment.solver:
        if look_up("solver", name, registry.solvers).version() is None:
            raise InputError(f"the solver {name!r} is not installed. See `stabench list solvers`")


def _typed(value: Any) -> Any:
    """A number where the text is one, so that a sweep's column can be plotted."""
    for number in (int, float) if isinstance(value, str) else ():
        try:
            return number(value)
        except ValueError:
            continue
    return value
