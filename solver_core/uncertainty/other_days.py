"""Check error days that come beside a request, by the rules for its own history."""

from ..case.faults import InvalidInputError
from ..case.request import Request
from ..case.uncertainty import Errors, Uncertainty
from ..case.validation.rules import request_faults

_OWN_PATH = "$.uncertainty.errors"


def check_days(request: Request, days: Errors, path: str) -> None:
    """Raise `InvalidInputError`, with faults under `path`, unless the days fit the request."""
    stand_in = Uncertainty.model_construct(kind="budget", confidence=0.5, errors=days)
    faults = [
        fault.model_copy(update={"path": fault.path.replace(_OWN_PATH, path, 1)})
        for fault in request_faults(request.model_copy(update={"uncertainty": stand_in}), ())
        if fault.path.startswith(_OWN_PATH)
    ]
    if faults:
        raise InvalidInputError(faults)
