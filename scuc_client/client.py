"""The client."""

import gzip
import os
import re
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, suppress
from datetime import date, datetime
from math import inf
from pathlib import Path
from typing import Any, Self, TypeAlias, TypeVar
from urllib.parse import quote, unquote

import httpx
import pydantic_core
from pydantic import BaseModel

from solver_core import ForecastReading, Request, Result

from .models import (
    APPROVED,
    Actuals,
    Approval,
    ApprovalPage,
    ApprovedSchedule,
    Dataset,
    DatasetKind,
    DatasetPage,
    DispatchNow,
    FileFormat,
    Job,
    JobFile,
    JobKind,
    JobPage,
    JobStatus,
    Submission,
)
from .transport import ServiceError, Transport

__all__ = ["Client", "JobFailedError", "ServiceError"]

# A model, plain data, or JSON as bytes, gzipped or not.
Body: TypeAlias = BaseModel | Mapping[str, Any] | bytes
Part: TypeAlias = BaseModel | Mapping[str, Any]
Files: TypeAlias = Iterable[str | os.PathLike[str]]
# A job's id, or an operating day, which stands for its approved schedule.
JobOrDay: TypeAlias = str | date
Model = TypeVar("Model", bound=BaseModel)

DEFAULT_URL = "http://127.0.0.1:8000"
LONG_POLL_S = 20
COMPRESS_FROM_BYTES = 2**21
ROUTES: dict[Submission, str] = {
    "solve": "/jobs",
    "resolve": "/resolves",
    "check": "/checks",
    "replay": "/replays",
    "dispatch": "/dispatches",
    "study": "/studies",
    "backtest": "/backtests",
}
_DATASETS: dict[DatasetKind, str] = {"network": "/networks", "history": "/histories"}


class JobFailedError(Exception):
    """A job ended with no result."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.job = job

    def __str__(self) -> str:
        return f"job {self.job.id} {self.job.status}: {self.job.error or 'it has no result'}"


class Client:
    """`url` and `key` default to SCUC_URL and SCUC_API_KEY.

    A call is retried for `retry_s` while the service is down, and then raises `ConnectionError`.
    One that the service refuses raises `ServiceError`.
    """

    def __init__(
        self,
        url: str | None = None,
        key: str | None = None,
        *,
        timeout_s: float = 330,
        retry_s: float = 60,
    ) -> None:
        url = url or os.environ.get("SCUC_URL") or DEFAULT_URL
        key = (key or os.environ.get("SCUC_API_KEY", "")).strip()
        self._transport = Transport(url, key, timeout_s, retry_s)
        self._call = self._transport.call
        self._poll_s = min(LONG_POLL_S, timeout_s / 2)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.http.close()

    def solve(self, request: Body, *, priority: int = 0, timeout_s: float | None = None) -> Result:
        """Submit, wait and fetch the result. Raises `JobFailedError` if there is none."""
        job = self.wait(self.submit(request, priority=priority).id, timeout_s)
        if not job.has_result:
            raise JobFailedError(job)
        return self.result(job.id)

    def submit(
        self,
        request: Body,
        *,
        kind: Submission = "solve",
        priority: int = 0,
        idempotency_key: str | None = None,
    ) -> Job:
        """With no key given, one is made up, so that a retry never makes a second job."""
        key = {"Idempotency-Key": idempotency_key or str(uuid.uuid4())}
        parts = _json_parts(request, key)
        return self._ask(Job, ROUTES[kind], params={"priority": priority}, **parts)

    def job(self, job_id: str) -> Job:
        return _job(self._call("GET", _at(job_id)))

    def jobs(
        self,
        *,
        status: JobStatus | None = None,
        kind: JobKind | None = None,
        system: str | None = None,
        operating_day: date | None = None,
    ) -> Iterator[Job]:
        """Your jobs, newest first. Pages are fetched as they are needed."""
        query = {"status": status, "kind": kind, "system": system, "operating_day": operating_day}
        for page in self._pages(JobPage, "/jobs", query):
            yield from page.items

    def wait(self, job_id: str, timeout_s: float | None = None) -> Job:
        """The job once it has ended. `TimeoutError` leaves it running."""
        deadline = inf if timeout_s is None else time.monotonic() + timeout_s
        while True:
            wait_s = min(max(deadline - time.monotonic(), 0), self._poll_s)
            job = _job(self._call("GET", _at(job_id), params={"wait_s": round(wait_s, 3)}))
            if job.finished:
                return job
            if time.monotonic() >= deadline:
                raise TimeoutError(f"job {job_id} is still {job.status} after {timeout_s} s")

    def watch(self, job_id: str) -> Iterator[Job]:
        """The job after each change, from its start to its end. A broken stream is resumed."""
        headers = {"Last-Event-ID": "0"}
        while True:
            stream = self._call("GET", _at(job_id, "events"), stream=True, headers=headers)
            for number, job in _events(stream):
                headers["Last-Event-ID"] = number
                yield job
                if job.finished:
                    return
            time.sleep(0.2)

    def cancel(self, job_id: str) -> Job:
        return _job(self._call("POST", _at(job_id, "cancel")))

    def delete(self, job_id: str) -> None:
        self._call("DELETE", _at(job_id), repeatable=False)

    def request(self, job_id: str) -> dict[str, Any]:
        """The job's input as plain data, with copies of what it named."""
        return dict(self._call("GET", _at(job_id, "request")).json())

    def result(self, job_id: str) -> Result:
        """A solve's result."""
        return Result.model_validate_json(self._call("GET", _at(job_id, "result")).content)

    def result_data(self, job_id: str) -> dict[str, Any]:
        """The result of a job of any kind, as plain data."""
        return dict(self._call("GET", _at(job_id, "result")).json())

    def best(self, job_id: str) -> Result:
        """The best schedule so far, once the job `has_best`."""
        return Result.model_validate_json(self._call("GET", _at(job_id, "best")).content)

    def schedule(
        self, job_id: JobOrDay, format: FileFormat = "csv", *, system: str | None = None
    ) -> bytes:
        return self._download(job_id, format, system).content

    def files(self, job_id: str) -> list[JobFile]:
        return [JobFile(**each) for each in self._call("GET", _at(job_id, "files")).json()]

    def file(self, job_id: str, name: str) -> bytes:
        return self._call("GET", _at(job_id, "files", name)).content

    def export(
        self,
        schedule: JobOrDay,
        folder: str | os.PathLike[str] = ".",
        format: FileFormat = "csv",
        *,
        system: str | None = None,
    ) -> Path:
        """Save a schedule in a folder, named by case and day."""
        answer = self._download(schedule, format, system)
        names = re.findall(
            r"""filename(?:="|\*=UTF-8'')([^";]+)""", answer.headers["content-disposition"]
        )
        (saved := Path(folder, Path(unquote(names[-1])).name)).write_bytes(answer.content)
        return saved

    def store_network(self, network: Body, name: str | None = None) -> Dataset:
        return self._store("/networks", {"name": name}, **_json_parts(network))

    def store_history(
        self, errors: Body, name: str | None = None, *, append_to: str | None = None
    ) -> Dataset:
        """With `append_to`, a history's name or id, the answer is its next version."""
        query = {"name": name, "append_to": append_to}
        return self._store("/histories", query, **_json_parts(errors))

    def upload_history(
        self,
        files: Files,
        name: str | None = None,
        *,
        options: Part | None = None,
        request: Body | None = None,
        network_id: str | None = None,
        append_to: str | None = None,
    ) -> Dataset:
        """Store a history from files of forecasts and actuals, as `scuc history` reads them.

        With `append_to`, they are read as that history's were, and make its next version.
        """
        query = {"name": name, "network_id": network_id, "append_to": append_to}
        return self._store("/history-uploads", query, files=_form(files, options, request))

    def datasets(self, kind: DatasetKind, name: str | None = None) -> Iterator[Dataset]:
        """Every version, newest first."""
        for page in self._pages(DatasetPage, _DATASETS[kind], {"name": name}):
            yield from page.items

    def edit(self, request: Part, edits: Part) -> Request:
        """As `edit_request` in the library. The request may name stored parts."""
        return self._ask(Request, "/edit", **_json_parts({"request": request, "edits": edits}))

    def upload_forecast(
        self,
        files: Files,
        day: date | None = None,
        *,
        network_id: str | None = None,
        request: Body | None = None,
        schedule: JobOrDay | None = None,
        system: str | None = None,
        history_id: str | None = None,
        options: Part | None = None,
    ) -> ForecastReading:
        """Read a forecast for a stored network, for a request, or anew for a schedule's hours.

        The files are read as those of `history_id` were, or of the schedule's history.
        """
        query = {"network_id": network_id, "history_id": history_id} | _naming(schedule, system)
        form = _form(files, {**_plain(options or {}), **({"date": day} if day else {})}, request)
        return self._ask(ForecastReading, "/forecast-uploads", params=query, files=form)

    def upload_actuals(
        self,
        files: Files,
        schedule: JobOrDay,
        *,
        system: str | None = None,
        options: Part | None = None,
    ) -> Actuals:
        """Read the actuals so far, as the `errors` for `dispatch` and `resolve`."""
        query, form = _naming(schedule, system), _form(files, options)
        return self._ask(Actuals, "/actuals-uploads", params=query, files=form)

    def dispatch(
        self, schedule: JobOrDay, errors: Part, *, system: str | None = None
    ) -> DispatchNow:
        """What each unit should do for one day's errors so far. It answers at once."""
        body = _naming(schedule, system) | {"errors": errors}
        return self._ask(DispatchNow, "/dispatch", **_json_parts(body))

    def check(
        self,
        schedule: JobOrDay,
        *,
        forecast: Part | None = None,
        changes: Iterable[Part] = (),
        system: str | None = None,
        priority: int = 0,
        idempotency_key: str | None = None,
    ) -> Job:
        """Submit a check: in which periods is the commitment still secure, given this news?"""
        body = _naming(schedule, system) | {
            "forecast": forecast,
            "changes": [*map(_plain, changes)],
        }
        return self.submit(body, kind="check", priority=priority, idempotency_key=idempotency_key)

    def resolve(
        self,
        schedule: JobOrDay,
        *,
        errors: Part | None = None,
        state: Part | None = None,
        start: int | datetime | None = None,
        forecast: Part | None = None,
        changes: Iterable[Part] = (),
        change_cost: float = 0,
        options: Part | None = None,
        system: str | None = None,
        priority: int = 0,
        idempotency_key: str | None = None,
    ) -> Job:
        """Submit a solve of the remaining hours. The arguments are those of a `ResolveRequest`."""
        body = _naming(schedule, system) | {"errors": errors, "state": state, "start": start}
        body |= {"forecast": forecast, "changes": [*map(_plain, changes)]}
        body |= {"change_cost": change_cost, "options": options}
        return self.submit(body, kind="resolve", priority=priority, idempotency_key=idempotency_key)

    def approve(
        self, job_id: str, *, uncertified: bool = False, replaces: str | None = None
    ) -> Approval:
        """Make a job's schedule the one of record for its system and day.

        With `replaces`, only if that job, or "nothing", is what was approved last.
        """
        query = {"uncertified": uncertified, "replaces": replaces}
        # A late repeat could undo another's approval, unless it says what it replaces.
        safe = replaces is not None
        return self._ask(Approval, _at(job_id, "approve"), params=query, repeatable=safe)

    def approved(self, day: date, *, system: str | None = None) -> ApprovedSchedule:
        """The day's schedule of record. Give `system` if the day has several."""
        answer = self._call("GET", f"/approved/{day}", params={"system": system})
        return ApprovedSchedule.model_validate_json(answer.content)

    def approvals(
        self, *, system: str | None = None, operating_day: date | None = None
    ) -> Iterator[Approval]:
        """Every approval, newest first, with its key and time."""
        query = {"system": system, "operating_day": operating_day}
        for page in self._pages(ApprovalPage, "/approvals", query):
            yield from page.items

    def _download(self, schedule: JobOrDay, format: str, system: str | None) -> httpx.Response:
        if isinstance(schedule, str):
            return self._call("GET", _at(schedule, "schedule"), params={"format": format})
        query = {"format": format, "system": system}
        return self._call("GET", f"/approved/{schedule}/schedule", params=query)

    def _store(self, path: str, query: Mapping[str, str | None], **parts: Any) -> Dataset:
        return self._ask(Dataset, path, repeatable=False, params=query, **parts)

    def _ask(self, model: type[Model], path: str, **parts: Any) -> Model:
        return model.model_validate_json(self._call("POST", path, **parts).content)

    def _pages(self, model: type[Model], path: str, query: Mapping[str, object]) -> Iterator[Model]:
        while True:
            page = model.model_validate_json(self._call("GET", path, params=query).content)
            yield page
            if (cursor := vars(page)["next_cursor"]) is None:
                return
            query = {**query, "cursor": cursor}


def _naming(schedule: JobOrDay | None, system: str | None) -> dict[str, Any]:
    day = schedule if isinstance(schedule, date) else None
    return {"job_id": APPROVED if day else schedule, "operating_day": day, "system": system}


def _form(
    files: Files, options: Part | None, request: Body | None = None
) -> list[tuple[str, tuple[str, bytes]]]:
    """A folder stands for the files in it."""
    paths = [files] if isinstance(files, str | os.PathLike) else files
    parts = [
        ("files", (file.name, file.read_bytes()))
        for path in map(Path, paths)
        for file in (sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path])
    ]
    more = {"options": options, "request": request}
    return parts + [(key, (key, _json(value))) for key, value in more.items() if value]


def _at(*steps: str) -> str:
    return "/jobs/" + "/".join(quote(step, safe="") for step in steps)


def _job(response: httpx.Response) -> Job:
    return Job.model_validate_json(response.content)


def _events(stream: httpx.Response) -> Iterator[tuple[str, Job]]:
    # Not `iter_lines`, which also splits at the Unicode line breaks that a name may hold.
    pending = b""
    with closing(stream), suppress(httpx.TransportError):
        for chunk in stream.iter_bytes():
            *events, pending = (pending + chunk).split(b"\n\n")
            for event in events:
                fields = dict(line.split(b": ", 1) for line in event.split(b"\n"))
                if b"data" in fields:
                    yield fields[b"id"].decode(), Job.model_validate_json(fields[b"data"])


def _json(body: Body) -> bytes:
    if isinstance(body, bytes):
        return body
    return pydantic_core.to_json(_plain(body), fallback=lambda array: array.tolist())


def _plain(value: object) -> Any:
    """Models without the fields that were never set, so that the service applies its defaults."""
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_unset=True)
    return {k: _plain(v) for k, v in value.items()} if isinstance(value, Mapping) else value


def _json_parts(body: Body, headers: dict[str, str] | None = None) -> dict[str, Any]:
    content, headers = _json(body), {"Content-Type": "application/json", **(headers or {})}
    if len(content) > COMPRESS_FROM_BYTES and not content.startswith(b"\x1f\x8b"):
        content = gzip.compress(content, 1)
    if content.startswith(b"\x1f\x8b"):
        headers["Content-Encoding"] = "gzip"
    return {"content": content, "headers": headers}
