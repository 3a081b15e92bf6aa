"""An input, from plain data: references filled in, limits checked, every fault listed."""

from typing import Any, TypeVar

from pydantic import BaseModel

from solver_core import Fault, InvalidInputError, Request
from solver_core.frontend import parse

from .limits import effort_excesses, history_excesses, request_excesses
from .references import References

Model = TypeVar("Model", bound=BaseModel)

# The fields, beside `request`, that hold days of errors. Each may be given as FIELD_id instead.
HISTORY_FIELDS = ("history", "held_out", "errors")


def read_input(references: References, model: type[Model], data: dict[str, Any]) -> Model:
    """`model` is a request, or holds one as `request`."""
    settings = references.backend.settings
    excesses: list[Fault] = []
    request: Any
    references.take_labels(data)
    if model is Request:
        request, path = data, "$"
    else:
        references.fill_from_job(data, model)
        for name in filter(model.model_fields.__contains__, HISTORY_FIELDS):
            references.fill(data, "$", f"{name}_id", name, references.dataset("history"))
            excesses += history_excesses(data.get(name), f"$.{name}", settings)
        excesses += effort_excesses(data, "$", settings)
        excesses += effort_excesses(data.get("options"), "$.options", settings)
        request, path = data.get("request"), "$.request"
    references.fill_request(request, path, may_wait=model is Request)
    excesses += request_excesses(request, path, settings)
    if excesses:
        raise InvalidInputError(references.faults + excesses)
    try:
        parsed = parse(model, data)
    except InvalidInputError as error:
        is_awaited = "initial_state" in references.awaited
        found = _faults_in_any_state(data) if is_awaited else error.faults
        faults = references.faults + [f for f in found if f.path not in references.unfilled]
        if faults or not is_awaited:
            raise InvalidInputError(faults) from None
        parsed = model.model_validate(data)
    if references.faults:
        raise InvalidInputError(references.faults)
    return parsed


def _faults_in_any_state(request: dict[str, Any]) -> list[Fault]:
    """The network's own initial values will be replaced, so the rules on them must wait."""
    try:
        # Validation skips each rule that needs a value which it cannot read.
        parse(Request, request | {"initial_state": "unknown"})
    except InvalidInputError as error:
        return [fault for fault in error.faults if fault.path != "$.initial_state"]
    return []
