"""What a job takes from an earlier one: its state, or its commitment and cuts as a warm start."""

import json
from contextlib import suppress
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from scuc_client.models import Job
from solver_core import DispatchResult, Result
from solver_core.frontend import Forecast, Output, horizon_of

from ..errors import ConflictError
from ..storage import tables
from .records import lacks, read_body, require_schedule

# Each of these fields of a request may be given as FIELD_job_id instead.
# The job gives the second field too.
INHERITED = {"initial_state": "initial_state_at", "warm_start": "warm_multipliers"}


class WithForecast(Output):
    """Reads only the forecast of a stored request."""

    forecast: Forecast


def hand_over(
    connection: sa.Connection, parent: Job, field: str, forecast: Forecast | None
) -> dict[str, Any]:
    """Fields for a request with this forecast. Raises `ConflictError` if the job has none."""
    if field == "initial_state" and parent.kind == "dispatch":
        return _state_as_dispatched(connection, parent)
    if parent.kind != "solve":
        raise ConflictError(f"The job is a {parent.kind}, and only a solve has a schedule.")
    result = require_schedule(Result.model_validate_json(_result(connection, parent)))
    if field == "warm_start":
        return _warm_start(result, forecast)
    end = result.end_state_at
    # The first release stored no such time.
    if end is None and (horizon := horizon_of(result)).periods:
        with suppress(OverflowError):
            end = horizon.time_of(horizon.binding_periods)
    return _state(result.end_state and result.end_state.model_dump(), end)


def _state_as_dispatched(connection: sa.Connection, job: Job) -> dict[str, Any]:
    days = DispatchResult.model_validate_json(_result(connection, job)).days
    if len(days) != 1:
        raise ConflictError(f"The job dispatched {len(days)} days, so it has no one end state.")
    given = json.loads(read_body(connection, tables.requests, job.id) or "")
    errors, forecast = given["errors"], Forecast.model_validate(given["request"]["forecast"])
    series = [*errors.get("renewables", {}).values(), *errors.get("loads", {}).values()]
    return _state(days[0].end_state.model_dump(), forecast.time_of(len(series[0][0])))


def _state(state: object, held_at: datetime | None) -> dict[str, Any]:
    return {"initial_state": state} | ({"initial_state_at": held_at.isoformat()} if held_at else {})


def _warm_start(result: Result, forecast: Forecast | None) -> dict[str, Any]:
    commitment, multipliers = result.commitment, result.multipliers
    if nearest := _nearest_periods(horizon_of(result), forecast):
        commitment = {unit: [on[period] for period in nearest] for unit, on in commitment.items()}
        multipliers = multipliers and multipliers.moved(
            lambda period: (new for new, old in enumerate(nearest) if old == period)
        )
    cuts = {"warm_multipliers": multipliers.model_dump(exclude_none=True)} if multipliers else {}
    return {"warm_start": commitment} | cuts


def _nearest_periods(horizon: Forecast, forecast: Forecast | None) -> list[int] | None:
    """On another horizon, each period takes the one that is nearest by the local clock."""
    if not forecast or horizon.periods in (0, forecast.periods):
        return None
    if not (horizon.start and forecast.start):
        return None
    known = {_minute_of_day(horizon, period): period for period in range(horizon.periods)[::-1]}
    wanted = [_minute_of_day(forecast, period) for period in range(forecast.periods)]
    nearest = {minute: min(known, key=lambda each: abs(each - minute)) for minute in set(wanted)}
    return [known[nearest[minute]] for minute in wanted]


def _minute_of_day(forecast: Forecast, period: int) -> int:
    with suppress(OverflowError):
        if moment := forecast.time_of(period):
            return 60 * moment.hour + moment.minute
    return 0


def _result(connection: sa.Connection, job: Job) -> str:
    if body := read_body(connection, tables.results, job.id):
        return body
    raise lacks(job, "result")
