"""The client."""

import gzip
import os
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, suppress
from math import inf
from pathlib import Path
from typing import Any, Literal, Self, TypeAlias
from urllib.parse import quote

import httpx
import pydantic_core
from pydantic import BaseModel

from solver_core import Result

from .models import Dataset, Job, JobFile, JobKind, JobPage, JobStatus
from .transport import ServiceError, Transport

__all__ = ["Client", "JobFailedError", "ServiceError"]

# A model, plain data, or JSON as bytes, gzipped or not.
Body: TypeAlias = BaseModel | Mapping[str, Any] | bytes

DEFAULT_URL = "http://127.0.0.1:8000"
LONG_POLL_S = 20
COMPRESS_FROM_BYTES = 2**21
ROUTES: dict[JobKind, str] = {
    "solve": "/jobs",
    "check": "/checks",
    "replay": "/replays",
    "dispatch": "/dispatches",
    "study": "/studies",
    "backtest": "/backtests",
}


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
        kind: JobKind = "solve",
        priority: int = 0,
        idempotency_key: str | None = None,
    ) -> Job:
        """With no key given, one is made up, so that a retry never makes a second job."""
        key = {"Idempotency-Key": idempotency_key or str(uuid.uuid4())}
        parts = _json_parts(request, key)
        return _job(self._call("POST", ROUTES[kind], params={"priority": priority}, **parts))

    def job(self, job_id: str) -> Job:
        return _job(self._call("GET", _at(job_id)))

    def jobs(
        self, *, status: JobStatus | None = None, kind: JobKind | None = None
    ) -> Iterator[Job]:
        """Your jobs, newest first. Pages are fetched as they are needed."""
        query: dict[str, str | None] = {"status": status, "kind": kind}
        while True:
            page = JobPage.model_validate_json(self._call("GET", "/jobs", params=query).content)
            yield from page.items
            if page.next_cursor is None:
                return
            query["cursor"] = page.next_cursor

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

    def result(self, job_id: str) -> Result:
        """A solve's result."""
        return Result.model_validate_json(self._call("GET", _at(job_id, "result")).content)

    def result_data(self, job_id: str) -> dict[str, Any]:
        """The result of a job of any kind, as plain data."""
        return dict(self._call("GET", _at(job_id, "result")).json())

    def best(self, job_id: str) -> Result:
        """The best schedule so far, once the job `has_best`."""
        return Result.model_validate_json(self._call("GET", _at(job_id, "best")).content)

    def schedule(self, job_id: str, format: Literal["csv", "xlsx", "parquet"] = "csv") -> bytes:
        return self._call("GET", _at(job_id, "schedule"), params={"format": format}).content

    def files(self, job_id: str) -> list[JobFile]:
        return [JobFile(**each) for each in self._call("GET", _at(job_id, "files")).json()]

    def file(self, job_id: str, name: str) -> bytes:
        return self._call("GET", _at(job_id, "files", name)).content

    def store_network(self, network: Body, name: str | None = None) -> Dataset:
        return self._store("/networks", name, **_json_parts(network))

    def store_history(self, errors: Body, name: str | None = None) -> Dataset:
        return self._store("/histories", name, **_json_parts(errors))

    def upload_history(
        self,
        files: Iterable[str | os.PathLike[str]],
        name: str | None = None,
        *,
        options: Mapping[str, Any] | None = None,
        request: Body | None = None,
    ) -> Dataset:
        """Store a history from files of forecasts and actuals, as `scuc history` reads them."""
        parts = [("files", (path.name, path.read_bytes())) for path in map(Path, files)]
        more = {"options": options, "request": request}
        parts += [(key, (key, _json(value))) for key, value in more.items() if value]
        return self._store("/history-uploads", name, files=parts)

    def _store(self, path: str, name: str | None, **parts: Any) -> Dataset:
        response = self._call("POST", path, repeatable=False, params={"name": name}, **parts)
        return Dataset.model_validate_json(response.content)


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


def _plain(value: object) -> object:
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
