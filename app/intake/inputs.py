"""A job's input, from its body: references filled in, limits checked, every fault listed."""

from typing import Any

from pydantic import BaseModel

from scuc_client.models import JobKind
from solver_core import InvalidInputError
from solver_core.case.validation import parse

from ..backend import Backend
from ..jobs.kinds import KINDS
from .limits import request_excesses
from .references import References


def read_input(backend: Backend, owner: str, kind: JobKind, data: dict[str, Any]) -> BaseModel:
    references = References(backend, owner)
    request, path = (data, "$") if kind == "solve" else (data.get("request"), "$.request")
    references.fill_request(request, path)
    if excesses := list(request_excesses(request, path, backend.settings)):
        raise InvalidInputError(references.faults + excesses)
    try:
        parsed = parse(KINDS[kind].input_model, data)
    except InvalidInputError as error:
        faults = [fault for fault in error.faults if fault.path not in references.unfilled]
        raise InvalidInputError(references.faults + faults) from None
    if references.faults:
        raise InvalidInputError(references.faults)
    return parsed
