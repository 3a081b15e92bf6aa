"""Jobs that a button derives from stored ones. These run in a parser process."""

import json
from typing import Any

from scuc_client.models import Job
from solver_core import Request

from ..errors import ConflictError
from ..intake.submission import submit
from ..jobs import store
from ..storage.backend import Backend
from .view.conflicts import remedy

_PRICED = [
    f"{kind}_per_mwh" for kind in ("unserved_load", "surplus", "overload", "reserve_shortfall")
]


def submit_deterministic(backend: Backend, owner: str, job_id: str) -> Job:
    """The same request without its uncertainty."""
    request = _request(backend, owner, job_id)
    name = f"{(request.get('name') or 'Unnamed')[:180]} (deterministic)"
    labels = store.get_job(backend, owner, job_id).model_dump(include={"system"})
    body = json.dumps(request | labels | {"name": name, "uncertainty": None, "scenarios": None})
    return submit(backend, owner, "solve", body.encode())


def submit_safest(backend: Backend, owner: str, job_id: str) -> Job:
    if not (request := safest_request(backend, owner, job_id)):
        raise ConflictError("No safer schedule can be asked for than this job did.")
    job = store.get_job(backend, owner, job_id)
    labels = job.model_dump(mode="json", include={"system", "operating_day"})
    name = f"{(request.get('name') or 'Unnamed')[:180]} (safest)"
    return submit(backend, owner, "solve", json.dumps(request | labels | {"name": name}).encode())


def safest_request(backend: Backend, owner: str, job_id: str) -> dict[str, Any] | None:
    """For a job with no schedule, the request that gives up least. None if nothing would help."""
    request = _request(backend, owner, job_id)
    way = remedy(store.solve_result(backend, owner, job_id))
    if way == "penalties":
        given = {name: price for name, price in request.get("penalties", {}).items() if price}
        price = Request.model_validate(request).lost_load_per_mwh
        return request | {"penalties": dict.fromkeys(_PRICED, price) | given}
    options = request.get("options", {})
    if not way or options.get("fallback") == "safest":
        return None
    # Neither the reference search nor the worst case's cost has a fallback.
    options |= {"fallback": "safest", "search": "fast"}
    if options.get("objective") == "worst_case_cost":
        del options["objective"]
    return request | {"options": options}


def submit_replays(backend: Backend, owner: str, job_ids: list[str]) -> list[Job]:
    """Each job's schedule on the same days: the history of the last job that has one."""
    sets = [_request(backend, owner, job_id).get("uncertainty") for job_id in job_ids]
    if not (histories := [each["errors"] for each in sets if each]):
        raise ConflictError("Neither job has a history to replay.")
    bodies = [json.dumps({"job_id": job_id, "errors": histories[-1]}) for job_id in job_ids]
    return [submit(backend, owner, "replay", body.encode()) for body in bodies]


def _request(backend: Backend, owner: str, job_id: str) -> dict[str, Any]:
    if (kind := store.get_job(backend, owner, job_id).kind) != "solve":
        raise ConflictError(f"The job is a {kind}, and only a solve has a schedule.")
    request: dict[str, Any] = json.loads(store.request_json(backend, owner, job_id))
    return request
