"""Replacing the ids in an input by copies of what they name, and noting where they came from."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from typing import Annotated, Any, TypeAlias

from pydantic import BaseModel, Field, ValidationError

from scuc_client.models import APPROVED, DEFAULT_SYSTEM, Approval, DatasetKind, Job
from solver_core import Fault, InvalidInputError
from solver_core.frontend import Forecast, Input, parse

from ..errors import ConflictError, NotFoundError
from ..jobs import approvals, store
from ..jobs.handover import INHERITED, hand_over
from ..storage.backend import Backend
from ..storage.datasets import dataset_json, get_dataset
from .day_periods import count_from_job

Fetch: TypeAlias = Callable[[str], Any]
SystemName = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00]*$")]


class Labels(Input):
    """What a job is filed under."""

    system: SystemName | None = None
    """Default: that of `job_id`, else the stored network's name, else that of
    `initial_state_job_id`, else `default`."""
    operating_day: date | None = None
    """Default: that of `job_id`, else the local date of the forecast's start."""


class References:
    """Edits plain data in place, and collects the faults that it meets."""

    def __init__(self, backend: Backend, owner: str) -> None:
        self.backend, self._owner = backend, owner
        self.faults: list[Fault] = []
        # The paths that stay empty because of those faults.
        self.unfilled: list[str] = []
        # By field, the jobs that have yet to end and give it.
        self.awaited: dict[str, str] = {}
        # The one that `job_id` names.
        self.job: Job | None = None
        self._labels = Labels()
        # Columns of the job's row. The first value found for each stands.
        self._found: dict[str, Any] = {}

    def take_labels(self, data: dict[str, Any]) -> None:
        given = {name: data.pop(name) for name in Labels.model_fields if name in data}
        try:
            self._labels = parse(Labels, given)
        except InvalidInputError as error:
            self.faults += error.faults
        self._note(**dict(self._labels))

    def columns(self, forecast: Forecast) -> dict[str, Any]:
        """For the row of a job with this forecast."""
        given, start = self._labels.operating_day, forecast.operating_day
        # A day may begin on the evening before, or be solved again after midnight.
        if given and start and not self.job and abs((given - start).days) > 1:
            cause = f"is {given}, but the forecast starts on {start}"
            raise InvalidInputError([Fault(path="$.operating_day", cause=cause)])
        return {"system": DEFAULT_SYSTEM, "operating_day": start} | self._found

    def fill_request(self, request: Any, path: str, *, may_wait: bool = False) -> None:
        if not isinstance(request, dict):
            return
        self.fill(request, path, "network_id", "network", self.dataset("network", "network_id"))
        for field in INHERITED:
            if (job_id := self._take(request, path, f"{field}_job_id", [field])) is not None:
                with self._blaming(path, f"{field}_job_id", [field]):
                    self._inherit(request, field, job_id, may_wait=may_wait)
        if isinstance(uncertainty := request.get("uncertainty"), dict):
            history = self.dataset("history", "history_id")
            self.fill(uncertainty, f"{path}.uncertainty", "history_id", "errors", history)

    def fill_from_job(self, data: dict[str, Any], model: type[BaseModel]) -> None:
        """`job_id` gives those of `request` and `schedule` that are left out."""
        fields: list[str] = [name for name in ("request", "schedule") if name in model.model_fields]
        if (job_id := self._take(data, "$", "job_id", fields)) is None:
            return
        wanted = [name for name in fields if data.get(name) is None]
        backend, owner, first_period = self.backend, self._owner, 0
        with self._blaming("$", "job_id", wanted):
            if job_id == APPROVED:
                last = self._approved(self._labels.operating_day)
                job_id, first_period = last.job_id, last.first_period
            self.job = job = store.get_job(backend, owner, job_id)
            self._note(system=job.system)
            if "schedule" in wanted:
                result = store.scheduled_result(backend, owner, job_id)
                data["schedule"] = result.model_dump(mode="json")
            if "request" in wanted:
                stored = json.loads(store.request_json(backend, owner, job_id))
                data["request"] = stored if job.kind == "solve" else stored["request"]
                self._note(**job.model_dump(include={"operating_day", "network_id", "history_id"}))
            if first_period:
                self.faults += count_from_job(data, model, first_period, _forecast(data["request"]))

    def fill(self, data: dict[str, Any], path: str, key: str, field: str, fetch: Fetch) -> None:
        if (reference := self._take(data, path, key, [field])) is not None:
            with self._blaming(path, key, [field]):
                data[field] = fetch(reference)

    def dataset(self, kind: DatasetKind, column: str | None = None) -> Fetch:
        def fetch(reference: str) -> Any:
            found = get_dataset(self.backend, self._owner, kind, reference)
            self._note(system=found.name if kind == "network" else None)
            self._note(**({column: found.id} if column else {}))
            return json.loads(dataset_json(self.backend, self._owner, kind, found.id))

        return fetch

    def _inherit(self, request: dict[str, Any], field: str, job_id: str, *, may_wait: bool) -> None:
        forecast, is_state = _forecast(request), field == "initial_state"
        if job_id == APPROVED:
            day = self._labels.operating_day
            with suppress(OverflowError):
                day = day or (forecast.operating_day if forecast else None)
            job_id = self._approved(
                day - timedelta(days=1) if day and day > date.min else day
            ).job_id
        parent = store.get_job(self.backend, self._owner, job_id)
        self._note(system=parent.system if is_state else None)
        if request.pop(INHERITED[field], None) is not None:
            raise ConflictError(f"Cannot be given together with `{INHERITED[field]}`.")
        request.pop(field, None)
        if may_wait and not parent.finished and parent.kind in ("solve", *["dispatch"] * is_state):
            self.awaited[field] = parent.id
            return
        with self.backend.database.read() as connection:
            request |= hand_over(connection, parent, field, forecast)

    def _approved(self, day: date | None) -> Approval:
        if day is None:
            raise ConflictError(f"`{APPROVED}` needs an `operating_day`.")
        return approvals.in_force(self.backend, self._owner, self._found.get("system"), day)[-1]

    def _note(self, **columns: object) -> None:
        self._found = {name: value for name, value in columns.items() if value} | self._found

    def _take(self, data: dict[str, Any], path: str, key: str, fields: list[str]) -> str | None:
        """Remove `key`, and return it if it is fit to stand for those fields not given."""
        if (reference := data.pop(key, None)) is None:
            return None
        wanted = [name for name in fields if data.get(name) is None]
        if not wanted:
            cause = f"cannot be given together with {' and '.join(f'`{name}`' for name in fields)}"
        elif not isinstance(reference, str):
            cause = "must be text in quotes"
        else:
            return reference
        self._blame(path, key, wanted, cause)
        return None

    @contextmanager
    def _blaming(self, path: str, key: str, fields: list[str]) -> Iterator[None]:
        try:
            yield
        except (NotFoundError, ConflictError) as error:
            cause = error.detail[0].lower() + error.detail[1:].removesuffix(".")
            self._blame(path, key, fields, cause)

    def _blame(self, path: str, key: str, fields: list[str], cause: str) -> None:
        self.faults.append(Fault(path=f"{path}.{key}", cause=cause))
        self.unfilled += [f"{path}.{name}" for name in fields]


def _forecast(request: Any) -> Forecast | None:
    """None if it is at fault, which validation reports."""
    with suppress(ValidationError):
        return Forecast.model_validate(
            request.get("forecast") if isinstance(request, dict) else None
        )
    return None
