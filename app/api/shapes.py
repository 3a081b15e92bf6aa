"""The library's inputs as the API takes them, where an id may stand for a part.

These only describe the bodies. `intake.references` replaces each id before anything is parsed.
"""

# mypy: disable-error-code="assignment"

from solver_core import (
    BacktestRequest,
    CheckRequest,
    DispatchRequest,
    Errors,
    ReplayRequest,
    Request,
    ResolveRequest,
    StudyRequest,
)
from solver_core.frontend import GivenSchedule, Network, Uncertainty

from ..intake.references import Labels
from ..intake.tools import EditQuestion, SetQuestion


class JobUncertainty(Uncertainty):
    """The errors that the schedule must survive. Give `errors` or `history_id`."""

    errors: Errors | None = None
    history_id: str | None = None
    """A stored history, by id or by name."""


class RequestWithIds(Request):
    """One day to commit. Give `network` or `network_id`."""

    network: Network | None = None
    network_id: str | None = None
    """A stored network, by id or by name."""
    uncertainty: JobUncertainty | None = None
    """Null: a deterministic run."""
    initial_state_job_id: str | None = None
    """A solve or a dispatch, whose `end_state` becomes `initial_state`. A solve waits for it to
    end. `approved` is the schedule of record of the day before."""
    warm_start_job_id: str | None = None
    """Likewise a solve, whose `commitment` becomes `warm_start`, and whose `multipliers` become
    `warm_multipliers`."""


class JobRequest(Labels, RequestWithIds):
    """One day to commit. Give `network` or `network_id`."""


class AboutRequest(Labels):
    request: RequestWithIds | None = None
    job_id: str | None = None
    """An earlier job. It supplies whichever of `request` and `schedule` is left out. `approved` is
    the one approved last for `system` and `operating_day`."""


class AboutSchedule(AboutRequest):
    schedule: GivenSchedule | None = None
    errors_id: str | None = None
    """A stored history, in place of `errors`."""


class CheckJob(AboutSchedule, CheckRequest):
    """A schedule, to hold against the request's set or against given scenarios."""


class ReplayJob(AboutSchedule, ReplayRequest):
    """A schedule, and days of errors to try it on."""


class DispatchJob(AboutSchedule, DispatchRequest):
    """A schedule, and the errors that came. Give `errors` or `errors_id`."""

    errors: Errors | None = None
    """One or more days. They may stop before the horizon ends, all at the same period."""


class ResolveJob(AboutSchedule, ResolveRequest):
    """A schedule in force, and what has become known since it was made."""


class EditQuery(AboutRequest, EditQuestion):
    """A request, and what to alter in it."""


class StudyJob(AboutRequest, StudyRequest):
    """One day, to be solved under each model."""

    held_out_id: str | None = None
    """A stored history, in place of `held_out`."""


class SetQuery(AboutRequest, SetQuestion):
    """A request whose set is to be described."""

    held_out_id: str | None = None
    """A stored history, in place of `held_out`."""


class BacktestJob(AboutRequest, BacktestRequest):
    """A system, its history, and the sets to compare on it."""

    history_id: str | None = None
    """A stored history, in place of `history`."""
