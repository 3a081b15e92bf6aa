"""Library calls that are quick enough to answer at once. Each imports its library when run."""

from typing import TypeVar

from pydantic import BaseModel

from scuc_client.models import DispatchNow
from solver_core import DispatchRequest, Edits, Errors, Fault, InvalidInputError, Request
from solver_core.frontend import Input, Output

from .. import sample
from ..storage.backend import Backend
from .bodies import read_object
from .inputs import read_input
from .references import References

Model = TypeVar("Model", bound=BaseModel)


class Validation(Output):
    """The size of a request that has no fault."""

    buses: int
    lines: int
    thermal_units: int
    periods: int
    history_days: int


class SetQuestion(Input):
    """A request whose set is to be described."""

    request: Request
    held_out: Errors | None = None
    """Further days, to count how many of them the set holds."""


class EditQuestion(Input):
    """A request, and what to alter in it."""

    request: Request
    edits: Edits


def read_body(references: References, model: type[Model], body: bytes) -> Model:
    return read_input(references, model, read_object(body, references.backend.settings))


def validate(backend: Backend, owner: str, body: bytes) -> Validation:
    references = References(backend, owner)
    request = read_body(references, Request, body)
    references.columns(request.forecast)
    return Validation(
        buses=len(request.network.buses),
        lines=len(request.network.lines),
        thermal_units=len(request.network.thermal_units),
        periods=request.forecast.periods,
        history_days=days_of(request.uncertainty.errors) if request.uncertainty else 0,
    )


def describe(backend: Backend, owner: str, body: bytes) -> str:
    """A `SetDescription`, as JSON."""
    from solver_core import describe_set

    question = read_body(References(backend, owner), SetQuestion, body)
    return describe_set(question.request, question.held_out).model_dump_json()


def edit(backend: Backend, owner: str, body: bytes) -> str:
    """A `Request`, as JSON."""
    from solver_core import edit_request

    question = read_body(References(backend, owner), EditQuestion, body)
    try:
        return edit_request(question.request, question.edits).model_dump_json(exclude_unset=True)
    except InvalidInputError as error:
        for fault in error.faults:
            part = "request" if fault.cause.startswith("once edited") else "edits"
            fault.path = f"$.{part}{fault.path.removeprefix('$')}"
        raise


def dispatch(backend: Backend, owner: str, body: bytes) -> str:
    """A `DispatchNow`, as JSON."""
    from solver_core import dispatch_schedule

    references = References(backend, owner)
    given = read_body(references, DispatchRequest, body)
    if (days := days_of(given.errors)) > 1:
        cause = f"has {days} days, and only one is dispatched at once: post to /v1/dispatches"
        raise InvalidInputError([Fault(path="$.errors", cause=cause)])
    result = dispatch_schedule(given)
    (so_far,) = next(iter((given.errors.renewables | given.errors.loads).values()))
    starts = list(filter(None, map(given.request.forecast.time_of, range(len(so_far)))))
    job_id = references.job.id if references.job else None
    return DispatchNow(**dict(result), job_id=job_id, starts=starts).model_dump_json()


def warm_up() -> None:
    """Pay for imports and first calls now, so that no dispatch does."""
    from solver_core import dispatch_schedule, read_actuals  # noqa: F401

    dispatch_schedule(sample.DISPATCH)


def days_of(errors: Errors) -> int:
    return max(map(len, [*errors.renewables.values(), *errors.loads.values()]), default=0)
