"""Library calls that are quick enough to answer at once. Each imports its library when run."""

from typing import Literal

from solver_core import Errors, Request
from solver_core.frontend import Input, Output

from ..jobs import store
from ..storage.backend import Backend
from .bodies import read_object
from .inputs import read_input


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


def validate(backend: Backend, owner: str, body: bytes) -> Validation:
    request = read_input(backend, owner, Request, read_object(body, backend.settings))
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

    question = read_input(backend, owner, SetQuestion, read_object(body, backend.settings))
    return describe_set(question.request, question.held_out).model_dump_json()


def export(
    backend: Backend, owner: str, job_id: str, file_format: Literal["csv", "xlsx", "parquet"]
) -> bytes:
    from solver_core import export_schedule

    return export_schedule(store.scheduled_result(backend, owner, job_id), file_format)


def days_of(errors: Errors) -> int:
    return max(map(len, [*errors.renewables.values(), *errors.loads.values()]), default=0)
