"""An input, from plain data: references filled in, limits checked, every fault listed."""

from typing import Any, TypeVar

from pydantic import BaseModel

from scuc_client.models import JobKind
from solver_core import Fault, InvalidInputError, Request
from solver_core.frontend import parse, precheck

from ..jobs.kinds import KINDS
from ..storage.backend import Backend
from .limits import effort_excesses, history_excesses, request_excesses
from .references import References

Model = TypeVar("Model", bound=BaseModel)

# The fields, beside `request`, that hold days of errors. Each may be given as FIELD_id instead.
HISTORY_FIELDS = ("history", "held_out", "errors")


def read_job_input(backend: Backend, owner: str, kind: JobKind, data: dict[str, Any]) -> BaseModel:
    parsed = read_input(backend, owner, KINDS[kind].input_model, data)
    precheck(parsed)
    return parsed


def read_input(backend: Backend, owner: str, model: type[Model], data: dict[str, Any]) -> Model:
    """`model` is a request, or holds one as `request`."""
    references = References(backend, owner)
    excesses: list[Fault] = []
    request: Any
    if model is Request:
        request, path = data, "$"
    else:
        references.fill_from_job(data, with_schedule="schedule" in model.model_fields)
        for name in filter(model.model_fields.__contains__, HISTORY_FIELDS):
            references.fill(data, "$", f"{name}_id", {name: references.dataset("history")})
            excesses += history_excesses(data.get(name), f"$.{name}", backend.settings)
        excesses += effort_excesses(data, "$", backend.settings)
        request, path = data.get("request"), "$.request"
    references.fill_request(request, path)
    excesses += request_excesses(request, path, backend.settings)
    if excesses:
        raise InvalidInputError(references.faults + excesses)
    try:
        parsed = parse(model, data)
    except InvalidInputError as error:
        faults = [fault for fault in error.faults if fault.path not in references.unfilled]
        raise InvalidInputError(references.faults + faults) from None
    if references.faults:
        raise InvalidInputError(references.faults)
    return parsed
