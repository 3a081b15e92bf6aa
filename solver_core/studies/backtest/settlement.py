"""What a scheduled day really cost, and the state that it left."""

from ...answer.slack import penalty_per_mwh
from ...case.request import Request, State
from ...case.uncertainty import Errors
from ...dispatch.run import dispatch_schedule
from ...monitor import Monitor
from ...result import Cost, Violation
from .scheduling import Scheduled
from .schema import BacktestDay


def dispatched(
    scheduled: Scheduled, happened: Errors, monitor: Monitor
) -> list[tuple[BacktestDay, State]]:
    """The same schedule under each day of errors."""
    given = {"request": scheduled.request, "schedule": scheduled.result, "errors": happened}
    return [
        _settled(scheduled, day.cost, day.violations, day.end_state)
        for day in dispatch_schedule(given, monitor).days
    ]


def as_scheduled(scheduled: Scheduled) -> tuple[BacktestDay, State]:
    """For a schedule that knew the day, and so needs no redispatch."""
    result = scheduled.result
    assert result.cost
    assert result.end_state
    return _settled(scheduled, result.cost, result.slack, result.end_state)


def _settled(
    scheduled: Scheduled, cost: Cost, violations: list[Violation], state: State
) -> tuple[BacktestDay, State]:
    request, hours = scheduled.request, scheduled.result.period_minutes / 60
    unpriced_mwh = hours * sum(v.mw for v in violations if not penalty_per_mwh(request, v))
    outcome = {
        "survived": not violations,
        "violation_mwh": hours * sum(each.mw for each in violations),
        "real_cost": cost.total + unpriced_mwh * request.lost_load_per_mwh,
        "stored_mwh": sum(state.storage_levels_mwh.values()) - _stored_at_first(request),
    }
    return scheduled.record.model_copy(update=outcome), state


def _stored_at_first(request: Request) -> float:
    carried = request.initial_state.storage_levels_mwh if request.initial_state else {}
    return sum(carried.get(store.id, store.initial_level_mwh) for store in request.network.storage)
