"""A day's forecast, or its actuals so far, from uploaded files. Nothing is stored."""

import json
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from math import ceil
from typing import Any

from scuc_client.models import APPROVED, Actuals
from solver_core import Fault, ForecastOptions, HistoryOptions, InvalidInputError, Request
from solver_core.frontend import Forecast, Input

from ..errors import NotFoundError
from ..storage.backend import Backend
from ..storage.database import now
from ..storage.datasets import dataset_json
from .inputs import read_input
from .references import References
from .uploads import RememberedReading, Upload, read_options, read_target

_CARRIED_OVER = HistoryOptions.model_fields.keys() & ForecastOptions.model_fields.keys()


@dataclass(frozen=True)
class ReadFor:
    """Ids of what the files are read for. See the routes' parameters."""

    network_id: str | None = None
    history_id: str | None = None
    job_id: str | None = None
    system: str | None = None
    operating_day: date | None = None


class JobsRequest(Input):
    request: Request


def forecast(backend: Backend, owner: str, upload: Upload, wanted: ReadFor) -> str:
    """A `ForecastReading`, as JSON."""
    from solver_core import read_forecast

    request, defaults, job_id = _context(backend, owner, upload, wanted)
    defaults.pop("actual_column", None)
    if job_id:
        start = read_options(ForecastOptions, upload.options, {"date": now().date()}).start
        defaults |= _rest_of_horizon(Forecast.model_validate(request["forecast"]), start)
    options = read_options(ForecastOptions, upload.options, defaults)
    limit = backend.settings.max_body_bytes
    try:
        return read_forecast(upload.files, request, options, max_bytes=limit).model_dump_json()
    except InvalidInputError as error:
        for fault in error.faults:
            if job_id and fault.cause.startswith("no forecast from"):
                fault.cause += ". For the later hours alone, give --start"
        raise


def actuals(backend: Backend, owner: str, upload: Upload, wanted: ReadFor) -> Actuals:
    from solver_core import read_actuals

    request, defaults, job_id = _context(backend, owner, upload, wanted)
    defaults.pop("forecast_column", None)
    options = read_options(HistoryOptions, upload.options, defaults)
    notes: list[str] = []
    limit = backend.settings.max_body_bytes
    errors = read_actuals(upload.files, request, options, max_bytes=limit, notes=notes)
    if wanted.job_id == APPROVED and (start := Forecast(**request["forecast"]).time_of(0)):
        errors.day_start = start.time()
    return Actuals(errors=errors, job_id=job_id, notes=notes)


def _rest_of_horizon(old: Forecast, start: time | None) -> dict[str, Any]:
    """Options for a newer forecast: from that local time to the horizon's end, and its last run."""
    begins, ends = (
        moment and moment.replace(tzinfo=None) for moment in map(old.time_of, (0, old.periods))
    )
    if not (begins and ends):
        return {}
    first = datetime.combine(begins.date(), start or begins.time())
    if first < begins and first + timedelta(days=1) < ends:
        first += timedelta(days=1)
    hours = ceil((ends - first) / timedelta(hours=1))
    is_to_midnight = ends == datetime.combine(first.date() + timedelta(days=1), time())
    span = {"date": first.date(), "start": first.time(), "hours": None if is_to_midnight else hours}
    return span | {"cutoff": time(23, 59), "cutoff_days": 0}


def _context(
    backend: Backend, owner: str, upload: Upload, wanted: ReadFor
) -> tuple[dict[str, Any], dict[str, Any], str | None]:
    """The request as plain data, the options that its history was read with, and its job."""
    if bool(upload.request) + (wanted.network_id is not None) + (wanted.job_id is not None) != 1:
        cause = "give exactly one of `request`, `job_id` and, for a forecast, `network_id`"
        raise InvalidInputError([Fault(path="request", cause=cause)])
    job = None
    if not (request := read_target(backend, owner, upload, wanted.network_id)):
        references = References(backend, owner)
        named = {name: getattr(wanted, name) for name in ("job_id", "system", "operating_day")}
        given = read_input(references, JobsRequest, named).request
        request, job = given.model_dump(mode="json", exclude_unset=True), references.job
    known = RememberedReading.of(backend, owner, wanted.history_id)
    if wanted.history_id is not None:
        # The reader takes its clock, its period and the usual size of each load.
        errors = json.loads(dataset_json(backend, owner, "history", wanted.history_id))
        request["uncertainty"] = {"errors": errors}
    elif job:
        with suppress(NotFoundError):
            known = RememberedReading.of(backend, owner, job.history_id)
    options = {name: value for name, value in known.options.items() if name in _CARRIED_OVER}
    return request, options, job.id if job else None
