"""What a scheduled day really cost, and the state that it left."""

from ...answer.slack import penalty_per_mwh
from ...case.indexed import Case
from ...case.request import State
from ...case.stores import StoreLimits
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
    # A dispatch holds no reserve, but the schedule's offers were paid.
    held = scheduled.result.cost.reserves - cost.reserves if scheduled.result.cost else 0.0
    outcome = {
        "survived": not violations,
        "violation_mwh": hours * sum(each.mw for each in violations),
        "real_cost": cost.total + held + unpriced_mwh * request.lost_load_per_mwh,
        "stored_mwh": sum(state.storage_levels_mwh.values()) - _stored_at_first(scheduled),
    }
    return scheduled.record.model_copy(update=outcome), state


def _stored_at_first(scheduled: Scheduled) -> float:
    case, uses = Case(scheduled.request), scheduled.result.storage
    levels = case.table(uses[store.id].level_mwh for store in case.network.storage)
    return float(StoreLimits(case).start(levels).sum())
