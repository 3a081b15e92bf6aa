"""A backtest of what one solve asked for, started from its page. This runs in a parser process."""

import json
from contextlib import suppress
from typing import Any

from scuc_client.models import Job
from solver_core import InvalidInputError, Request

from ...errors import ConflictError, NotFoundError
from ...intake.submission import submit
from ...intake.tools import days_of
from ...jobs import approvals, store
from ...storage.backend import Backend
from ..form import Entries, Field, Refusal
from ..view.words import confidence, count
from ..view.worth import DAYS_TO_TRUST
from .forms import GAP, StepForm, as_percent
from .step import place_faults

# A first look: the fewest that give an interval.
USUAL_DAYS = 7
LOOSEST_USUAL_GAP = 0.005
USUAL_TIME_LIMIT_S = 60
# Behind every solve that waits.
PRIORITY = -10

DAYS = Field(
    "days",
    "Days",
    f"The last ones of the history. A week is a first look; a decision needs some {DAYS_TO_TRUST}.",
    "integer",
)
TIME_LIMIT = Field("time_limit_s", "Time limit for each solve", "In seconds.", "number")
LOST_LOAD = Field(
    "lost_load_per_mwh", "Price of lost load", "Paid for each MWh of any broken limit.", "number"
)
_OPTIONS = [GAP, TIME_LIMIT, LOST_LOAD]
_OF_ONE_DAY = ("changes", "previous", "scenarios", "warm_start", "initial_state_at")
_FIELDS_BY_PATH = {
    "$.days": "days",
    "$.sets[0]": "days",
    "$.rule_time_limit_s": TIME_LIMIT.name,
    **{f"$.request.options.{each.name}": each.name for each in _OPTIONS},
}


def backtest_form(backend: Backend, owner: str, job_id: str) -> StepForm:
    job, request = _solve(backend, owner, job_id)
    assert request.uncertainty
    fitted, past_days = request.uncertainty, days_of(request.uncertainty.errors)
    duration = "Each day takes about a dozen solves."
    if job.started_at and job.finished_at:
        seconds = (job.finished_at - job.started_at).total_seconds()
        duration += f" This job's one took {seconds:,.1f} s."
    terms = [
        ("Your policy", f"The {fitted.kind} set at {confidence(fitted.confidence)}"),
        ("Its rivals", "No reserve, 3% of load + 5% of wind, and quantiles of past errors"),
        ("History", f"{count(past_days, 'day')}. Each day is fitted on earlier ones alone."),
        ("Time", f"{duration} Cancelling keeps the days that are done."),
    ]
    if request.changes or request.scenarios:
        terms.append(("Left out", "This day's own outages, limits and scenarios"))
    return StepForm(
        title="What is this way of scheduling worth?",
        intro="A backtest schedules past days as this job did, and under the usual reserve rules. "
        "It then dispatches each through the errors that came, and adds up the real cost. "
        "It holds a worker until it ends.",
        button="Start the backtest",
        action=f"/jobs/{job.id}/worth",
        back=(f"/jobs/{job.id}", job.name or "The solve"),
        fields=[DAYS],
        folded={"Solver and prices": _OPTIONS},
        terms=terms,
        texts={
            DAYS.name: str(max(min(USUAL_DAYS, past_days // 4), 1)),
            GAP.name: as_percent(max(request.options.relative_gap, LOOSEST_USUAL_GAP)),
            TIME_LIMIT.name: f"{min(request.options.time_limit_s, USUAL_TIME_LIMIT_S):.10g}",
            LOST_LOAD.name: f"{request.lost_load_per_mwh:.10g}",
        },
    )


def start_backtest(backend: Backend, owner: str, job_id: str, entries: Entries) -> str | Refusal:
    job, request = _solve(backend, owner, job_id)
    data = request.model_dump(mode="json", exclude_unset=True, exclude={*_OF_ONE_DAY})
    data["name"] = f"Worth of {job.name or 'an unnamed solve'}"[:200]
    data["forecast"] = _as_long_as_the_history(data["forecast"], data["uncertainty"]["errors"])
    data["options"] = data.get("options", {}) | entries.values(_OPTIONS)
    chosen = {name: value for name, value in data["uncertainty"].items() if name != "errors"}
    body = {"request": data, "sets": [chosen], "days": USUAL_DAYS} | entries.values([DAYS])
    if limit := entries.values([TIME_LIMIT]):
        body["rule_time_limit_s"] = limit[TIME_LIMIT.name]
    body |= job.model_dump(mode="json", include={"system", "operating_day"})
    try:
        backtest = submit(backend, owner, "backtest", json.dumps(body).encode(), PRIORITY)
    except InvalidInputError as error:
        place_faults(error, _FIELDS_BY_PATH, refusal := Refusal())
        return refusal
    return f"/jobs/{backtest.id}"


def _solve(backend: Backend, owner: str, job_id: str) -> tuple[Job, Request]:
    job = store.get_job(backend, owner, job_id)
    if job.kind != "solve":
        raise ConflictError(f"The job is a {job.kind}, and a backtest starts from a solve.")
    request = Request.model_validate_json(store.request_json(backend, owner, job_id))
    if request.previous:
        # A re-solve's history is cut to the hours that remain, and those make no run of days.
        first = None
        with suppress(NotFoundError):
            day = job.operating_day
            first = approvals.in_force(backend, owner, job.system, day)[0].job_id if day else None
        if not first or first == job_id:
            raise ConflictError("This job solves a day again. Start from a solve of a whole day.")
        return _solve(backend, owner, first)
    if not (request.uncertainty and request.uncertainty.errors.forecasts):
        raise ConflictError(
            "A backtest needs a history that has its forecasts, and this solve was given none."
        )
    return job, request


def _as_long_as_the_history(forecast: dict[str, Any], errors: dict[str, Any]) -> dict[str, Any]:
    """The solve may be of a day with a look-ahead, or of 23 hours."""
    groups = ("renewables", "loads")
    past = {group: errors["forecasts"].get(group, {}) for group in groups}
    periods = max(len(days[0]) for group in groups for days in errors.get(group, {}).values())
    series = {
        group: {
            name: past[group][name][-1] if name in past[group] else mw[:periods]
            for name, mw in forecast.get(group, {}).items()
        }
        for group in groups
    }
    return forecast | series | {"look_ahead_periods": 0}
