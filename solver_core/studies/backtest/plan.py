"""A backtest's request, checked, with its defaults filled in."""

from bisect import bisect_left
from collections.abc import Iterator
from operator import attrgetter

from ...case.faults import Fault, InvalidInputError
from ...case.request import Request, State
from ...case.uncertainty import Errors, SetChoice, Uncertainty, days_needed, too_few_days
from ...case.validation import error_day_faults, parse, parse_request
from .rules import rule_faults, usual_rules
from .schema import BacktestRequest, Policy, ReserveRule
from .timeline import HistoryTimeline

_USUAL_CONFIDENCE = 0.95


class BacktestPlan:
    """Which days to schedule, under which policies. The deterministic one is first."""

    def __init__(self, backtest: BacktestRequest) -> None:
        self.wanted = backtest = parse(BacktestRequest, backtest)
        self.timeline = _timeline(backtest)
        sets = backtest.sets or _usual_sets(backtest.request.uncertainty)
        rules = usual_rules(backtest.request) if backtest.rules is None else backtest.rules
        given: list[SetChoice | ReserveRule] = [*sets, *rules]
        distinct = {each.model_dump_json(): each for each in given}
        self.policies: list[Policy] = [None, *distinct.values()]
        if rules:
            self.policies.append("perfect information")
        self.days = self._days(sets)
        if backtest.request.scenarios:
            cause = "belong to one day: a backtest takes each day's from the history before it"
            raise _refusal("request.scenarios", cause)
        for field in ("changes", "previous", "forecast.look_ahead_periods"):
            if attrgetter(field)(backtest.request):
                raise _refusal(f"request.{field}", "is for one day's solve, not for a backtest")
        if faults := [*self._set_faults(sets), *rule_faults(rules)]:
            raise InvalidInputError(faults)

    def request(self, day: int, policy: Policy, state: State | None) -> Request:
        """What an operator could have asked on the evening before that day."""
        base, uncertainty = self.wanted.request, None
        options = {"compare_deterministic": False, "redispatch": "bands", "fallback": "safest"}
        if isinstance(policy, SetChoice):
            uncertainty = Uncertainty(**dict(policy), errors=self.past(day))
        changes = {
            "forecast": self.timeline.forecast(day),
            "uncertainty": uncertainty,
            "initial_state": state or base.initial_state,
            "options": base.options.model_copy(update=options),
        }
        return base.model_copy(update=changes)

    def past(self, day: int) -> Errors:
        return self.timeline.errors(day - self.wanted.window_days, day)

    def _days(self, sets: list[SetChoice]) -> range:
        wanted, total = self.wanted, self.timeline.days
        needed = max(days_needed(s.confidence) if s.kind == "calibrated" else 1 for s in sets)
        if wanted.first_date is None:
            field = "days"
            first = total - (wanted.days or max(min(total // 3, total - needed), 1))
        elif self.timeline.dates is None:
            raise _refusal("first_date", "needs a history that has `dates`")
        else:
            field, first = "first_date", bisect_left(self.timeline.dates, wanted.first_date)
            if first == total:
                raise _refusal(field, f"is after the history's last day, {self.timeline.dates[-1]}")
        if first < 1:
            raise _refusal(field, f"leaves no earlier day to fit on, of the history's {total}")
        if first + (wanted.days or 0) > total:
            raise _refusal("days", f"is more than the {total - first} from `first_date` on")
        return range(first, first + wanted.days if wanted.days else total)

    def _set_faults(self, sets: list[SetChoice]) -> Iterator[Fault]:
        first, window = self.days.start, self.wanted.window_days
        for index, choice in enumerate(sets):
            path = f"$.sets[{index}]"
            short = too_few_days(min(first, window), choice.confidence)
            if choice.kind == "calibrated" and short:
                remedy = "raise `window_days`" if window < first else "start on a later day"
                yield Fault(path=path, cause=f"before the first day, {short}; or {remedy}")
                continue
            try:
                parse_request(self.request(first, choice, None))
            except InvalidInputError as error:
                for fault in error.faults:
                    own = fault.path.removeprefix("$.uncertainty")
                    where = path + own if own != fault.path else "$.request" + own[1:]
                    yield fault.model_copy(update={"path": where})


def _timeline(backtest: BacktestRequest) -> HistoryTimeline:
    request, history = backtest.request, backtest.history
    path: tuple[str, ...] = ("history",)
    if history is None:
        if request.uncertainty is None:
            raise _refusal("history", "is required, since the request has no past errors")
        history, path = request.uncertainty.errors, ("request", "uncertainty", "errors")
    if faults := error_day_faults(request, history, path, exact=True):
        raise InvalidInputError(faults)
    return HistoryTimeline(request, history, path)


def _usual_sets(own: Uncertainty | None) -> list[SetChoice]:
    confidence = own.confidence if own else _USUAL_CONFIDENCE
    sets = [
        SetChoice(kind="calibrated", confidence=confidence),
        SetChoice(kind="budget", confidence=confidence),
    ]
    if own:
        sets.append(SetChoice(**own.model_dump(exclude={"errors"})))
    return sets


def _refusal(field: str, cause: str) -> InvalidInputError:
    return InvalidInputError([Fault(path=f"$.{field}", cause=cause)])
