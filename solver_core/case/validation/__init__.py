"""Turn plain data into a model, or list everything that is wrong with it."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from ..faults import Fault, InvalidInputError
from ..request import Request
from .partial import Partial, holds_model, salvage
from .paths import Path
from .rules import error_day_faults, request_faults
from .schema import schema_faults

__all__ = ["error_day_faults", "parse", "parse_request"]

Model = TypeVar("Model", bound=BaseModel)


def parse_request(data: Mapping[str, Any] | Request) -> Request:
    """Check a request. Raises `InvalidInputError`, which lists every fault."""
    return parse(Request, data)


def parse(model: type[Model], data: object) -> Model:
    """Check any input, and each request that it holds. Raises `InvalidInputError`."""
    # A model's fields can be changed after it is built, so it is checked like plain data.
    plain = data.model_dump(warnings=False, by_alias=True) if isinstance(data, model) else data
    try:
        parsed = model.model_validate(plain)
    except ValidationError as error:
        faults = schema_faults(model, plain, error)
        faults += _faults_in_requests(salvage(model, plain), ())
        raise InvalidInputError(faults) from None
    if faults := list(_faults_in_requests(parsed, ())):
        raise InvalidInputError(faults)
    return data if isinstance(data, model) and vars(data) == vars(parsed) else parsed


def _faults_in_requests(value: Any, path: Path) -> Iterator[Fault]:
    if isinstance(value, BaseModel | Partial) and vars(value):
        model = value.model if isinstance(value, Partial) else type(value)
        if issubclass(model, Request):
            yield from request_faults(value, path)
            return
        for name, field in model.model_fields.items():
            if name in vars(value) and holds_model(field.annotation, Request):
                yield from _faults_in_requests(getattr(value, name), (*path, name))
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _faults_in_requests(item, (*path, key))
