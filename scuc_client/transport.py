"""HTTP calls that ride out a restart of the service, and errors that say what went wrong."""

import time
from collections.abc import Iterator
from typing import Any

import httpx
from pydantic import ValidationError

from .models import Problem

# What a service that is restarting, or its proxy, answers.
PASSING = (502, 503, 504)


class ServiceError(Exception):
    """The service refused a call. For bad input, `problem.faults` lists every reason."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem

    def __str__(self) -> str:
        reasons = "\n".join(map(str, self.problem.faults)) or self.problem.detail
        return f"{self.problem.status} {self.problem.title}: {reasons}"


class Transport:
    def __init__(self, url: str, key: str | None, timeout_s: float, retry_s: float) -> None:
        if not url.startswith(("http://", "https://")):
            raise ValueError("the URL must start with http:// or https://")
        if key and not (key.isascii() and key.isprintable()):
            raise ValueError("the API key holds characters that no key has")
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        try:
            # A proxy named in the environment would take "localhost" to mean itself.
            local = httpx.URL(url).host in ("localhost", "127.0.0.1", "::1")
        except httpx.InvalidURL as error:
            raise ValueError(f"the URL is not valid: {error}") from None
        self.http = httpx.Client(
            base_url=f"{url.rstrip('/')}/v1",
            headers=headers,
            timeout=timeout_s,
            trust_env=not (local and url.startswith("http://")),
        )
        self._retry_s = retry_s

    def call(
        self, method: str, path: str, *, repeatable: bool = True, stream: bool = False, **parts: Any
    ) -> httpx.Response:
        """A call that is not `repeatable` is tried again only if it never reached the service."""
        parts["params"] = {k: v for k, v in parts.get("params", {}).items() if v is not None}
        pauses = self._pauses()
        while True:
            try:
                request = self.http.build_request(method, path, **parts)
                response = self.http.send(request, stream=stream)
                if response.is_success:
                    return response
                response.read()
            except httpx.TransportError as error:
                safe = repeatable or isinstance(error, httpx.ConnectError)
                if not (safe and next(pauses, False)):
                    raise self._unreachable(error) from error
                continue
            if not (repeatable and response.status_code in PASSING and next(pauses, False)):
                raise ServiceError(_problem(response))

    def _pauses(self) -> Iterator[bool]:
        """Sleeps a little longer at each step, until the time for retries is spent."""
        deadline, pause_s = time.monotonic() + self._retry_s, 0.1
        while (left_s := deadline - time.monotonic()) > 0:
            time.sleep(min(pause_s, left_s))
            pause_s = min(2 * pause_s, 2)
            yield True

    def _unreachable(self, error: Exception) -> ConnectionError:
        url = self.http.base_url
        where = f"{url.scheme}://{url.netloc.decode()}"
        return ConnectionError(f"no answer from {where}: {str(error) or type(error).__name__}")


def _problem(response: httpx.Response) -> Problem:
    try:
        return Problem.model_validate_json(response.content)
    except ValidationError:
        detail = "The answer did not come from a robust-scuc service."
        return Problem(title=response.reason_phrase, status=response.status_code, detail=detail)
