"""The schema of a re-solve. Its periods count from the start of `request`."""

from collections.abc import Mapping
from typing import Any

from pydantic import AwareDatetime, BaseModel, model_validator

from ..case.changes import Change
from ..case.fields import Count, Input, NonNegative
from ..case.request import Options, Request, State
from ..case.uncertainty import Errors
from ..check.schema import GivenSchedule, NewerForecast


class ResolveRequest(Input):
    """A schedule in force, and what has become known since it was made."""

    request: Request
    """The one that `schedule` was made for."""
    schedule: GivenSchedule
    errors: Errors | None = None
    """One day, so far. Its dispatch gives the state. Default: the schedule was followed."""
    state: State | None = None
    """As measured at `start`. It takes precedence for the units and stores that it names."""
    start: Count | AwareDatetime | None = None
    """The first period to solve again, or its time. Default: where `errors` end, or else where
    `forecast` begins, or else the horizon's start."""
    forecast: NewerForecast | None = None
    """Laid over the request's."""
    changes: list[Change] = []
    """Applied after the request's own."""
    change_cost: NonNegative = 0.0
    """Paid for each unit and period in which the new commitment differs."""
    options: Options | None = None
    """Those that are left out stay as in the request."""

    @model_validator(mode="before")
    @classmethod
    def _with_the_requests_options(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or data.get("options") is None:
            return data
        request = data.get("request")
        fields = vars(request) if isinstance(request, Request) else request
        old = _given(fields.get("options")) if isinstance(fields, Mapping) else None
        new = _given(data["options"])
        if isinstance(old, Mapping) and isinstance(new, Mapping):
            return {**data, "options": {**old, **new}}
        return data


def _given(options: Any) -> Any:
    return options.model_dump(exclude_unset=True) if isinstance(options, BaseModel) else options
