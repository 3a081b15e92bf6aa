"""The closed loop: schedule a day on what was known before it, and dispatch what happened."""

from collections.abc import Sequence

from ...case.uncertainty import SetChoice
from ...monitor import Monitor
from ..parallel import ShouldStop
from .plan import BacktestPlan
from .records import summarise
from .scheduling import Scheduler
from .schema import BacktestRequest, BacktestResult, Chain
from .settlement import as_scheduled, dispatched


class ClosedLoop:
    """Each policy is a chain of days with a state of its own, so any process can extend any."""

    def __init__(self, backtest: BacktestRequest) -> None:
        self.plan = BacktestPlan(backtest)
        self._scheduler = Scheduler(self.plan.wanted.rule_time_limit_s)

    def extend(self, task: tuple[int, Chain], should_stop: ShouldStop) -> Chain | None:
        """The chain of the policy at that position, a day longer. None if it was stopped."""
        (position, chain), plan, scheduler = task, self.plan, self._scheduler
        policy, day = plan.policies[position], plan.days[len(chain.days)]
        request = plan.request(day, policy, chain.state)
        happened, monitor = plan.timeline.errors(day, day + 1), Monitor(should_stop=should_stop)
        if isinstance(policy, SetChoice):
            # Not under a rule, where two that ask for the same reserve share one solve.
            request.warm_multipliers = chain.multipliers or request.warm_multipliers
            scheduled = scheduler.under_set(request, monitor)
        elif policy == "perfect information":
            scheduled = scheduler.in_hindsight(request, happened, monitor)
        else:
            scheduled = scheduler.under_rule(policy, request, plan.past(day), monitor)
        scheduled.record.day, scheduled.record.date = day, plan.timeline.date(day)
        if should_stop():
            return None
        if not scheduled.result.cost:
            # The state may be the cause, so the next day starts from the request's.
            return Chain(days=[*chain.days, scheduled.record])
        if policy == "perfect information":
            settled = [as_scheduled(scheduled)]
        else:
            settled = dispatched(scheduled, happened, monitor)
        if should_stop():
            return None
        ((record, state),) = settled
        bound = scheduled.result.multipliers if isinstance(policy, SetChoice) else None
        return Chain(days=[*chain.days, record], state=state, multipliers=bound)

    def result(self, chains: Sequence[Chain]) -> BacktestResult:
        plan = self.plan
        lived = [chain.days[: len(plan.days)] for chain in chains]
        result = summarise(plan.wanted.request, plan.policies, lived)
        result.stop_reason = "finished" if result.days == len(plan.days) else "cancelled"
        result.warnings[:0] = plan.timeline.warnings
        if gaps := plan.timeline.gaps(plan.days[: result.days]):
            result.warnings.append(
                f"The units' state was carried across {gaps} gap(s) in the dates."
            )
        return result
