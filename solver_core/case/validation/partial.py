"""The sound parts of an input that fails its schema, so that the rules can still check them."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, NoReturn, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError


class UnreadableError(Exception):
    """A rule needs a value that is already reported as faulty, so the rule is skipped."""


class Partial:
    """Stands in for a model or a series. To use a part that was faulty raises UnreadableError."""

    __slots__ = ("__dict__", "model", "model_fields_set")

    def __init__(self, model: type[BaseModel] = BaseModel) -> None:
        self.model = model
        self.model_fields_set: set[str] = set()

    def __getattr__(self, name: str) -> NoReturn:
        raise UnreadableError

    def __bool__(self) -> bool:
        return True

    def __len__(self) -> NoReturn:
        raise UnreadableError

    def __iter__(self) -> NoReturn:
        raise UnreadableError


def salvage(annotation: Any, data: object) -> Any:
    """Keep what is valid in `data`, which is known not to be a valid `annotation` as a whole."""
    for kind in alternatives(annotation):
        if is_model(kind) and isinstance(data, Mapping):
            return _salvage_model(kind, data)
        if get_origin(kind) is dict and isinstance(data, Mapping):
            item = get_args(kind)[-1]
            return {key: _read(item, value) for key, value in data.items() if isinstance(key, str)}
        if get_origin(kind) is list and isinstance(data, list) and data and holds_model(kind):
            return [_read(get_args(kind)[0], value) for value in data]
    return Partial()


def alternatives(annotation: Any) -> Iterator[Any]:
    """The members of a union, without None and without their constraints."""
    if get_origin(annotation) is Annotated:
        yield from alternatives(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for member in get_args(annotation):
            yield from alternatives(member)
    elif annotation is not NoneType:
        yield annotation


def is_model(annotation: Any, base: type[BaseModel] = BaseModel) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, base)


def holds_model(annotation: Any, base: type[BaseModel] = BaseModel, depth: int = 8) -> bool:
    """Whether a value of this type can have a `base` in it. `depth` ends recursive types."""
    if is_model(annotation, base):
        return True
    inner = get_args(annotation)
    if is_model(annotation):
        inner = tuple(field.annotation for field in annotation.model_fields.values())
    return depth > 0 and any(holds_model(kind, base, depth - 1) for kind in inner)


def _salvage_model(model: type[BaseModel], data: Mapping[str, object]) -> Partial:
    partial = Partial(model)
    partial.model_fields_set.update(data)
    for name, field in model.model_fields.items():
        if name in data:
            value = _read(_field_type(model, name), data[name])
            if not isinstance(value, Partial) or value.model is not BaseModel:
                setattr(partial, name, value)
        elif not field.is_required():
            setattr(partial, name, field.get_default(call_default_factory=True))
    return partial


def _read(annotation: Any, data: object) -> Any:
    with suppress(ValidationError):
        return _adapter(annotation).validate_python(data)
    return salvage(annotation, data)


@cache
def _field_type(model: type[BaseModel], name: str) -> Any:
    return model.model_fields[name].rebuild_annotation()


_adapters: dict[int, tuple[Any, TypeAdapter[Any]]] = {}


def _adapter(annotation: Any) -> TypeAdapter[Any]:
    """Cached by identity, since not every annotation can be hashed."""
    if id(annotation) not in _adapters:
        config = None if is_model(annotation) else ConfigDict(allow_inf_nan=False)
        _adapters[id(annotation)] = annotation, TypeAdapter(annotation, config=config)
    return _adapters[id(annotation)][1]
