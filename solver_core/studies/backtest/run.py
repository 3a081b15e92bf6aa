"""Schedule each day on what was known before it, then replay what happened."""

from time import monotonic

from ...case.request import State
from ...case.uncertainty import SetChoice
from ...check.replay import replay
from ...monitor import Monitor, Progress
from ...solver import solve
from .plan import BacktestPlan
from .records import records, troubles
from .schema import BacktestDay, BacktestRequest, BacktestResult


def run_backtest(backtest: BacktestRequest, monitor: Monitor | None = None) -> BacktestResult:
    """Once stopped, it returns the days that every set has finished."""
    monitor, started = monitor or Monitor(), monotonic()
    plan = BacktestPlan(backtest)
    operators = [_Operator(plan, choice, monitor) for choice in plan.choices]
    rows: list[list[BacktestDay]] = []
    for day in plan.days:
        row = [operator.live_through(day) for operator in operators if not monitor.stopped]
        if monitor.stopped:
            break
        rows.append(row)
        elapsed, total = monotonic() - started, len(plan.days)
        monitor.report(Progress(phase="day", iteration=len(rows), total=total, elapsed_s=elapsed))

    sets = records(plan.choices, rows)
    warnings = plan.timeline.warnings + [line for record in sets for line in troubles(record)]
    if gaps := plan.timeline.gaps(plan.days[: len(rows)]):
        warnings.append(f"The units' state was carried across {gaps} gap(s) in the dates.")
    return BacktestResult(
        name=backtest.request.name,
        stop_reason="finished" if len(rows) == len(plan.days) else "cancelled",
        days=len(rows),
        sets=sets,
        warnings=warnings,
    )


class _Operator:
    """Runs the system day after day under one set, so each set has a state of its own."""

    def __init__(self, plan: BacktestPlan, choice: SetChoice | None, monitor: Monitor) -> None:
        self._plan, self._choice = plan, choice
        self._quiet = Monitor(should_stop=monitor.should_stop)
        self._state: State | None = None

    def live_through(self, day: int) -> BacktestDay:
        request = self._plan.request(day, self._choice, self._state)
        result = solve(request, self._quiet)
        record = BacktestDay(
            day=day,
            date=self._plan.timeline.date(day),
            outcome=result.outcome,
            verdict=result.security.verdict,
            schedule="own",
        )
        request = request.model_copy(update={"uncertainty": None})
        if result.cost is None and self._choice:
            result, record.schedule = solve(request, self._quiet), "deterministic"
        if result.cost is None:
            record.schedule = "none"
            return record
        self._state, record.cost = result.end_state, result.cost.total
        happened = self._plan.timeline.errors(day, day + 1)
        replayed = replay({"request": request, "schedule": result, "errors": happened}, self._quiet)
        record.survived, record.violation_mwh = replayed.days_survived == 1, replayed.violation_mwh
        return record
