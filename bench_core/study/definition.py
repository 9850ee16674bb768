"""What to run: experiments, each a grid of cases, and the study files that list them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from ..base.errors import InputError, unknown_name
from ..base.records import Record, explain, validated
from ..files.times import Time
from ..files.toml import read_toml
from .figure_names import FIGURES, is_figure
from .findings import Finding, Selector

FORMAT_VERSION = 1
_YEAR_H = 8784
_LONGER_SIZES = ("months", "full")
T = TypeVar("T")


def _as_axis(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value,)


Axis = Annotated[tuple[T, ...], BeforeValidator(_as_axis), Field(min_length=1)]
Strategy = Literal["auto", "patterns", "dive", "direct"]
Simulator = Literal["andes", "hermess", "switching"]
SIMULATORS: tuple[Simulator, ...] = ("andes", "hermess")


class Experiment(Record):
    """The arguments of one `stabench run`. Several values make an axis, and axes multiply."""

    name: str = "run"
    title: str = ""
    system: str
    overlay: str | None = None
    with_: dict[str, str] = Field(default_factory=dict, alias="with")
    vary: dict[str, Axis[str]] = Field(default_factory=dict)
    each: tuple[dict[str, str], ...] = ()
    """Combinations of formulations, as one more axis."""
    set_: dict[str, Axis[bool | int | float | str]] = Field(default_factory=dict, alias="set")
    start: Axis[Time] | None = None
    hours: Annotated[float, Field(gt=0)] | None = None
    step_minutes: Annotated[float, Field(ge=1)] | None = None
    quantiles: Axis[float] | None = None
    tree: str | None = None
    perfect_foresight: bool = False
    rolling: bool = False
    look_ahead: Annotated[float, Field(gt=0, le=_YEAR_H)] | None = None
    apply_steps: Annotated[int, Field(ge=1)] | None = None
    shrinking: bool = False
    split: Annotated[float, Field(gt=0)] | None = None
    warm_up: Annotated[float, Field(ge=0, le=_YEAR_H)] | None = None
    solver: Axis[str] = ("highs",)
    conic_solver: Literal["clarabel", "scs"] = "clarabel"
    strategy: Axis[Strategy] = ("auto",)
    relaxation: bool = False
    prices: bool = False
    write_model: bool = False
    stand_in: dict[str, str] = Field(default_factory=dict)
    """By built-in criterion, the plugin's whose verdict counts instead."""
    names: dict[Annotated[str, Field(min_length=1)], Annotated[Selector, Field(min_length=1)]] = (
        Field(default_factory=dict)
    )
    """Each key is the report's name for the cases that it selects. The first that fits counts."""
    judge_on: Axis[str] | None = None
    """The criteria that every case must keep, beside those that it secures itself."""
    figures: Annotated[tuple[str, ...], BeforeValidator(_as_axis)] | None = None
    """These are drawn, in this order. By default, each is drawn that has something to show."""
    gap: Annotated[float, Field(ge=0, lt=1)] = 1e-4
    time_limit: Annotated[float, Field(gt=0)] = 600.0
    repeat: Annotated[int, Field(ge=1, le=1000)] = 1
    simulate: bool = False
    simulate_worst: Annotated[int, Field(ge=1)] | None = None
    simulators: Axis[Simulator] = SIMULATORS

    @model_validator(mode="after")
    def _check(self) -> Self:
        def given(*options: str) -> str:
            named = (
                o for o in options if getattr(self, o) is not None and getattr(self, o) is not False
            )
            return next(named, "").replace("_", "-")

        for figure in self.figures or ():
            if not is_figure(figure):
                raise ValueError(unknown_name("figure", figure, FIGURES))
        if both := sorted(self.with_.keys() & self.vary.keys()):
            raise ValueError(f"the family {both[0]!r} is both fixed (with) and varied (vary)")
        if both := sorted(self.vary.keys() & {family for one in self.each for family in one}):
            raise ValueError(f"the family {both[0]!r} is in both `vary` and `each`")
        if self.tree and (
            other := given("quantiles", "hours", "step_minutes", "rolling", "perfect_foresight")
        ):
            raise ValueError(f"a tree file gives the whole horizon, so it does not go with {other}")
        if not self.rolling and (
            other := given("look_ahead", "apply_steps", "shrinking", "split", "warm_up")
        ):
            raise ValueError(f"{other} goes with rolling only")
        if self.rolling and self.relaxation:
            raise ValueError("relaxation is the bound of one solve, so it does not go with rolling")
        if self.rolling and self.write_model:
            raise ValueError("write-model writes one solve's model, so it does not go with rolling")
        if self.perfect_foresight and self.quantiles:
            raise ValueError("perfect-foresight leaves no error for quantiles")
        return self


class Study(Record):
    name: str
    title: str = ""
    description: str = ""
    experiments: tuple[Experiment, ...]
    findings: tuple[Finding, ...] = ()
    entered: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """By experiment, the formulations that `--enter` added, each as `FAMILY=NAME`."""
    keeps_cases_apart: ClassVar[bool] = False
    """Whether no case may gain by a rival's commitment, or by the fits of an earlier command."""


class _StudyFile(Record):
    format_version: int
    name: str = ""
    title: str = ""
    description: str = ""
    defaults: dict[str, Any] = Field(default_factory=dict)
    months: dict[str, Any] = Field(default_factory=dict)
    full: dict[str, Any] = Field(default_factory=dict)
    experiment: Annotated[list[dict[str, Any]], Field(min_length=1)]
    finding: tuple[Finding, ...] = ()


def make_experiment(fields: Mapping[str, Any], place: str = "") -> Experiment:
    try:
        return Experiment.model_validate(fields)
    except ValidationError as error:
        raise InputError(place + explain(error, Experiment)) from None


def read_study(
    path: Path,
    *,
    full: bool = False,
    months: bool = False,
    changes: Mapping[str, Any] | None = None,
) -> Study:
    """`changes` replace keys of every experiment."""
    if full and months:
        raise InputError("--months and --full are two sizes of a study: give one of them")
    size = "full" if full else "months" if months else "quick"
    return study_of_content(read_toml(path), path, size, changes)


def study_of_content(
    content: Mapping[str, Any],
    path: Path,
    size: str = "quick",
    changes: Mapping[str, Any] | None = None,
) -> Study:
    """`content` is that of the study file at `path`."""
    version = content.get("format_version")
    if isinstance(version, int) and version != FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version is {version}, but this stabench reads {FORMAT_VERSION}"
        )
    file = validated(_StudyFile, content, str(path))

    if size == "months" and not any("months" in table for table in (content, *file.experiment)):
        raise InputError(f"{path}: the study has no [months] table, so it has no such size")
    for table in ("defaults", *_LONGER_SIZES):
        _check_keys(getattr(file, table), f"{path}, [{table}]: ")
    experiments: dict[str, Experiment] = {}
    for number, own in enumerate(file.experiment, start=1):
        place = f"{path}, experiment {number}: "
        own = {"name": f"experiment-{number}"} | own
        longer = {name: own.pop(name, {}) for name in _LONGER_SIZES}
        # Every size is checked, so that a fault in a long one does not wait to be found.
        sizes = {"quick": make_experiment(_merge(file.defaults, own, changes or {}), place)}
        for name, table in longer.items():
            if not isinstance(table, dict):
                raise InputError(f"{place}{name} must be a table")
            fields = _merge(file.defaults, own, getattr(file, name), table, changes or {})
            sizes[name] = make_experiment(fields, f"{place}at the size {name}, ")
        if (name := sizes["quick"].name) in experiments:
            raise InputError(f"{place}the name {name!r} is used twice")
        experiments[name] = _beside(path, sizes[size])
    for number, finding in enumerate(file.finding, start=1):
        if finding.experiment not in experiments:
            cause = unknown_name("experiment", finding.experiment, experiments)
            raise InputError(f"{path}, finding {number}: {cause}")
    return Study(
        name=file.name or path.stem,
        title=file.title,
        description=file.description,
        experiments=tuple(experiments.values()),
        findings=file.finding,
    )


def _check_keys(shared: Mapping[str, Any], place: str) -> None:
    """A fault in a shared table must not be blamed on the first experiment to inherit it."""
    try:
        Experiment.model_validate({"system": "", **shared})
    except ValidationError as error:
        if any(fault["loc"] for fault in error.errors()):
            raise InputError(place + explain(error, Experiment)) from None


def _merge(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Later layers win. Tables merge by key, and `with` and `vary` displace each other."""
    merged: dict[str, Any] = {}
    for layer in layers:
        for key, other in (("with", "vary"), ("vary", "with")):
            if isinstance(layer.get(key), dict) and isinstance(merged.get(other), dict):
                merged[other] = {k: v for k, v in merged[other].items() if k not in layer[key]}
        for key, value in layer.items():
            both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
            merged[key] = merged[key] | value if both_tables else value
    return merged


def _beside(study_file: Path, experiment: Experiment) -> Experiment:
    """A path in a study file starts from the file's folder."""
    given = {key: getattr(experiment, key) for key in ("system", "overlay", "tree")}
    paths = {key: study_file.parent / text for key, text in given.items() if text}
    return experiment.model_copy(
        update={k: str(p) for k, p in paths.items() if k != "system" or p.exists()}
    )
