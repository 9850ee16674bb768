"""The base of every validated record, and plain wording for what validation finds."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, time
from os import PathLike
from types import UnionType
from typing import TYPE_CHECKING, Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, PrivateAttr, ValidationError

from .errors import InputError, unknown_name


class Record(BaseModel):
    """Frozen, with no unknown keys and no NaN or infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Extensible(Record):
    """One to which plugins can add. What they add reads as attributes."""

    _own: dict[str, Any] = PrivateAttr(default_factory=dict)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if not name.startswith("_") and name in self._own:
                return self._own[name]
            return super().__getattr__(name)


_Record = TypeVar("_Record", bound=Record)
_WANTED = {
    **dict.fromkeys(("tuple_type", "list_type"), "should be a list"),
    **dict.fromkeys(("dict_type", "model_type"), "should be a table"),
}


def validated(
    model: type[_Record],
    fields: Mapping[str, Any],
    place: str,
    noun: str = "key",
    others: Iterable[str] = (),
) -> _Record:
    """The record, or an InputError that starts with `place`. `others` are valid keys as well."""
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        raise InputError(f"{place}: {explain(error, model, noun, others)}") from None


def explain(
    error: ValidationError, model: type[BaseModel], noun: str = "key", others: Iterable[str] = ()
) -> str:
    """The first fault in `error`, as `field: cause`. A misspelt key comes before what it hides."""
    faults = error.errors()
    fault = next((f for f in faults if f["type"] == "extra_forbidden"), faults[0])
    path = fault["loc"]
    if fault["type"] == "extra_forbidden":
        keys = [*_keys_at(model, path[:-1]), *(() if path[:-1] else others)]
        cause = unknown_name(noun, str(path[-1]), keys)
        path = path[:-1]
    elif fault["type"] == "missing":
        cause = "a value is required"
    elif fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
    else:
        wanted = _WANTED.get(fault["type"], fault["msg"].replace("Input should", "should"))
        cause = f"{wanted}, not {shown(fault['input'])}"
    place = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in path).lstrip(".")
    return f"{place}: {cause}" if place else cause


def shown(value: Any) -> str:
    """A value as a user would write it, and never as Python does."""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, str | PathLike):
        return repr(str(value))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple | set):
        return f"[{', '.join(map(shown, value))}]"
    if isinstance(value, Mapping | BaseModel):
        return "a table"
    text = "nothing" if value is None else str(value)
    return f"a {type(value).__name__}" if text.startswith("<") else text


def _keys_at(model: type[BaseModel], path: tuple[int | str, ...]) -> list[str]:
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    for position, step in enumerate(path):
        if step in fields:
            inner = next(_models_in(fields[str(step)].annotation), None)
            return _keys_at(inner, path[position + 1 :]) if inner else []
    return [key for key, field in fields.items() if not field.exclude]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if get_origin(annotation) in (Union, UnionType, Annotated, tuple, list, dict):
        for argument in get_args(annotation):
            yield from _models_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
