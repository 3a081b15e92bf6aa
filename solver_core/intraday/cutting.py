"""A request without its first periods."""

from typing import Any, TypeVar, cast

from pydantic import BaseModel

from ..case.alignment import aligned_days
from ..case.changes import Change
from ..case.request import Request

Part = TypeVar("Part", bound=BaseModel)


def from_period(request: Request, first: int) -> Request:
    """Its changes keep their places in the list, those that have ended too."""
    old, wanted = request.forecast, request.uncertainty
    forecast = _cut(old, first)
    forecast.start = old.time_of(first)
    # Once the day itself is over, its look-ahead is all that there is to schedule.
    forecast.look_ahead_periods *= first < old.binding_periods
    if wanted:
        errors = aligned_days(wanted.errors, old)
        by_day = {"capacities_mw": errors.capacities_mw, "day_start": None}
        wanted = wanted.model_copy(update={"errors": _cut(errors, first).model_copy(update=by_day)})
    if scenarios := request.scenarios:
        scenarios = _cut(scenarios, first).model_copy(update={"weights": scenarios.weights})
    return request.model_copy(
        update={
            "network": _cut(request.network, first),
            "changes": [_shifted(change, first) for change in request.changes],
            "forecast": forecast,
            "uncertainty": wanted,
            "scenarios": scenarios,
        }
    )


def _cut(part: Part, first: int) -> Part:
    """A copy in which every list of numbers, at any depth, is taken to be by period."""

    def rest(value: Any) -> Any:
        if isinstance(value, BaseModel):
            return value.model_construct(value.model_fields_set, **rest(vars(value)))
        if isinstance(value, dict):
            return {key: rest(item) for key, item in value.items()}
        if isinstance(value, list) and value:
            is_by_period = isinstance(value[0], int | float | None)
            return value[first:] if is_by_period else list(map(rest, value))
        return value

    return cast(Part, rest(part))


def _shifted(change: Change, first: int) -> Change:
    ends = {"start": change.start, "end": change.end}
    numbered = {name: max(at - first, 0) for name, at in ends.items() if isinstance(at, int)}
    return change.model_copy(update=numbered)
