"""What there is to show of a stored job, which depends on its kind and on how far it has come."""

import json
from contextlib import suppress
from dataclasses import replace
from typing import Any

from scuc_client.models import Job
from solver_core import Result
from solver_core.frontend import Forecast

from ..errors import NotFoundError
from ..jobs import store
from ..jobs.kinds import KINDS
from ..storage.backend import Backend
from .follow_ups import safest_request
from .upload import NOTES_FILE
from .view import search
from .view.assessments import Assessment, assess
from .view.figures import Chart
from .view.lines import LineNames
from .view.result import ResultView
from .view.timeline import PageTimeline

MOST_EVENTS = 1_000


def job_contents(backend: Backend, owner: str, job: Job, *, best: bool) -> dict[str, Any]:
    """With `best`, a running job shows its best schedule so far in place of its progress."""
    view = output = chart = notes = None
    if job.kind != "solve":
        if job.has_result:
            output = _assessment(backend, owner, job)
    elif job.has_result:
        view = ResultView(store.solve_result(backend, owner, job.id))
    elif job.has_best and (best or job.finished):
        result = Result.model_validate_json(store.best_json(backend, owner, job.id))
        view = ResultView(result, running=not job.finished)
    elif not job.finished:
        chart = _bounds_so_far(backend, owner, job)
    with suppress(NotFoundError):
        notes = store.read_file(backend, owner, job.id, NOTES_FILE).decode()
    files = [file.name for file in store.list_files(backend, owner, job.id)] if output else []
    has_remedy = bool(view and view.remedy and safest_request(backend, owner, job.id))
    shown = {"view": view, "output": output, "chart": chart, "notes": notes, "files": files}
    return shown | {"has_remedy": has_remedy}


def _assessment(backend: Backend, owner: str, job: Job) -> Assessment:
    text = store.result_json(backend, owner, job.id)
    request = json.loads(store.request_json(backend, owner, job.id))["request"]
    forecast = Forecast.model_validate(request["forecast"])
    timeline = PageTimeline(forecast, forecast.periods)
    network = request["network"]
    lines = LineNames(
        {line["id"]: (line["from_bus"], line["to_bus"]) for line in network.get("lines", [])},
        {unit["id"] for unit in network["thermal_units"]},
    )
    return assess(KINDS[job.kind].output_model.model_validate_json(text), timeline, lines)


def _bounds_so_far(backend: Backend, owner: str, job: Job) -> Chart:
    _, latest = store.get_job_and_revision(backend, owner, job.id)
    events = store.events_after(backend, job.id, max(latest - MOST_EVENTS, 0), MOST_EVENTS)
    states = (Job.model_validate_json(body) for _, body in events)
    steps = [each.progress for each in states if each.progress and each.attempts == job.attempts]
    # Only the figure is kept current, so its table would go stale.
    return replace(search.bounds(steps), rows=[])
