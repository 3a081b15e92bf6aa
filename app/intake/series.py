"""A day's forecast, or its actuals so far, from uploaded files. Nothing is stored."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any, TypeVar

from pydantic import BaseModel

from scuc_client.models import APPROVED, Actuals
from solver_core import Fault, ForecastOptions, HistoryOptions, InvalidInputError, Request
from solver_core.frontend import Forecast, Input

from ..errors import NotFoundError
from ..storage.backend import Backend
from ..storage.datasets import dataset_json
from .inputs import read_input
from .references import References
from .uploads import RememberedReading, Upload, read_options, read_target

T = TypeVar("T")
Model = TypeVar("Model", bound=BaseModel)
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

    request, carried, job_id = _context(backend, owner, upload, wanted)
    if job_id:
        # A newer forecast is the newest run, not the day-ahead one.
        carried = {name: value for name, value in carried.items() if "cutoff" not in name}
    read = partial(read_forecast, upload.files, request, max_bytes=backend.settings.max_body_bytes)
    return _read_alike(read, ForecastOptions, upload.options, carried).model_dump_json()


def actuals(backend: Backend, owner: str, upload: Upload, wanted: ReadFor) -> Actuals:
    from solver_core import read_actuals

    request, carried, job_id = _context(backend, owner, upload, wanted)
    notes: list[str] = []
    limit = backend.settings.max_body_bytes
    read = partial(read_actuals, upload.files, request, max_bytes=limit, notes=notes)
    errors = _read_alike(read, HistoryOptions, upload.options, carried)
    if wanted.job_id == APPROVED and (start := Forecast(**request["forecast"]).time_of(0)):
        errors.day_start = start.time()
    return Actuals(errors=errors, job_id=job_id, notes=notes)


def _read_alike(
    read: Callable[[Model], T], model: type[Model], given: bytes, carried: dict[str, Any]
) -> T:
    """These files may hold only some of the history's series and columns, so skip the others."""
    while True:
        try:
            return read(read_options(model, given, carried))
        except InvalidInputError as error:
            fewer = {name: _without_absent(name, carried[name], error.faults) for name in carried}
            # An empty selection would mean every series.
            if fewer == carried or (carried.get("series") and not fewer["series"]):
                raise
            carried = fewer


def _without_absent(option: str, value: Any, faults: list[Fault]) -> Any:
    causes = [fault.cause for fault in faults if fault.path == f"--{option.replace('_', '-')}"]
    if not (causes and isinstance(value, dict | list)):
        return value
    if option == "layout":
        return []
    kept = [k for k in value if not any(cause.startswith(f"{k!r} is none of") for cause in causes)]
    return {key: value[key] for key in kept} if isinstance(value, dict) else kept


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
