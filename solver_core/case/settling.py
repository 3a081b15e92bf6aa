"""A valid request as the engine takes it: changes applied, and the history cut to the horizon."""

from collections.abc import Iterator
from datetime import timedelta

from .alignment import aligned_days, alignment_of
from .changes import with_limits_changed, without_lines
from .request import Request


def settled(request: Request) -> Request:
    """To settle it again changes nothing."""
    if wanted := request.uncertainty:
        errors = aligned_days(wanted.errors, request.forecast)
        request = request.model_copy(
            update={"uncertainty": wanted.model_copy(update={"errors": errors})}
        )
    if not request.changes:
        return request
    changes, forecast, outages = request.changes, request.forecast, request.contingencies
    out = {
        each.line
        for each in changes
        if each.line and each.out_of_service and each.periods(forecast)
    }
    if outages.lines != "all":
        outages = outages.model_copy(update={"lines": [k for k in outages.lines if k not in out]})
    network = without_lines(with_limits_changed(request.network, changes, forecast), out)
    return request.model_copy(update={"network": network, "changes": [], "contingencies": outages})


def settling_warnings(request: Request) -> list[str]:
    """What is doubtful about a valid request's times."""
    idle = [
        f"changes[{index}] ({change.unit or change.line})"
        for index, change in enumerate(request.changes)
        if not change.periods(request.forecast)
    ]
    found = [f"Outside the horizon, and so without effect: {', '.join(idle)}."] if idle else []
    return [*_misplaced_state(request), *found, *_guessed_alignment(request)]


def _misplaced_state(request: Request) -> Iterator[str]:
    held, start = request.initial_state_at, request.forecast.time_of(0)
    if held and start and abs(lag_h := (start - held) / timedelta(hours=1)) > 1e-6:
        yield (
            f"The initial state is that of {held.isoformat(timespec='minutes')}, {abs(lag_h):g} h "
            f"{'before' if lag_h > 0 else 'after'} this horizon starts at "
            f"{start.isoformat(timespec='minutes')}. It is used as it is."
        )


def _guessed_alignment(request: Request) -> Iterator[str]:
    forecast, errors = request.forecast, request.uncertainty and request.uncertainty.errors
    if not errors or not (alignment := alignment_of(errors, forecast)):
        return
    if alignment.days_spanned > 1 and not errors.dates:
        yield "The history has no dates, so each of its days is taken to follow the one before."
    hours = forecast.periods * forecast.period_minutes / 60
    if hours in (23, 25, 47, 49) and not (errors.timezone or forecast.timezone):
        yield (
            f"A horizon of {hours:g} h suggests a clock change, but no time zone is given, so the "
            "history is aligned without one. Set forecast.timezone."
        )
