"""One day's schedule under a policy. Whatever goes wrong, it tries to give one."""

from dataclasses import dataclass
from time import monotonic

import numpy as np

from ...case.faults import InvalidInputError
from ...case.request import Options, Request
from ...case.uncertainty import Errors
from ...case.units import tabulate
from ...case.validation import parse_request
from ...monitor import Monitor, Progress
from ...result import Result, Security
from ...solver import solve
from .rules import RESERVE_ID, SHORTFALL_PRICE_SHARE, holding, idle_mw, requirement_mw
from .schema import RULE_TIME_LIMIT_S, BacktestDay, ReserveRule

REMEMBERED_SOLVES = 16


@dataclass(frozen=True)
class Scheduled:
    request: Request
    """To dispatch it under: without a rule's reserve or a stand-in's prices."""
    result: Result
    record: BacktestDay
    """What is known of the day before it comes."""


class Scheduler:
    """It remembers its last deterministic solves, since two rules often ask for the same."""

    def __init__(self, rule_time_limit_s: float = RULE_TIME_LIMIT_S) -> None:
        self._rule_time_limit_s = rule_time_limit_s
        self._solved: dict[str, tuple[Result, float]] = {}

    def under_set(self, request: Request, monitor: Monitor) -> Scheduled:
        return self._schedule(request, request, monitor)

    def under_rule(
        self, rule: ReserveRule | None, request: Request, past: Errors, monitor: Monitor
    ) -> Scheduled:
        request = self._certain(request)
        if rule is None:
            return self._schedule(request, request, monitor)
        whole = requirement_mw(rule, request, past)
        required = (whole - rule.less_idle * idle_mw(request, {})).clip(0)
        scheduled = self._schedule(request, holding(request, required), monitor)
        # The turbines that this schedule runs are not idle, so it may have held too little.
        again = (whole - rule.less_idle * idle_mw(request, scheduled.result.commitment)).clip(0)
        if (again > required).any():
            required, first_s = again, scheduled.record.solve_s or 0
            scheduled = self._schedule(request, holding(request, required), monitor)
            scheduled.record.solve_s = first_s + (scheduled.record.solve_s or 0)
        scheduled.record.reserve_mw = float(required.mean())
        return scheduled

    def in_hindsight(self, request: Request, happened: Errors, monitor: Monitor) -> Scheduled:
        """It pays for a violation as the others do, and holds no reserve."""
        known = _priced(_come_true(self._certain(request), happened))
        return self._schedule(known, known, monitor)

    def _schedule(self, request: Request, wanted: Request, monitor: Monitor) -> Scheduled:
        result, seconds, note = self._solve(wanted, monitor)
        record = BacktestDay(
            day=0, outcome=result.outcome, verdict=result.security.verdict, schedule="own"
        )
        if not result.cost and not monitor.stopped:
            record.schedule = "deterministic" if request.uncertainty else "own"
            record.fallback = "priced_slack"
            if note:
                request, wanted = _free_ended(request), _free_ended(wanted)
            request, wanted = self._certain(request), _priced(self._certain(wanted))
            result, more_seconds, _ = self._solve(wanted, monitor)
            seconds += more_seconds
        elif min(result.security.secured_share, default=1) < 1:
            record.fallback = "safest"
        record.note, record.solve_s, record.gap = note, round(seconds, 3), result.gap
        if not result.cost:
            record.schedule, record.fallback = "none", None
            return Scheduled(request, result, record)
        short_mw = sum(each.mw for each in result.slack if each.id == RESERVE_ID)
        price = SHORTFALL_PRICE_SHARE * request.lost_load_per_mwh
        record.cost = result.cost.total - short_mw * result.period_minutes / 60 * price
        if request.network.storage and result.price_components:
            record.price_per_mwh = float(np.median([*result.price_components.energy.values()]))
        return Scheduled(request, result, record)

    def _certain(self, request: Request) -> Request:
        options = Options(
            relative_gap=request.options.relative_gap,
            time_limit_s=self._rule_time_limit_s + Options().time_limit_s,
            lost_load_per_mwh=request.lost_load_per_mwh,
            reproducible=request.options.reproducible,
        )
        return request.model_copy(update={"uncertainty": None, "options": options})

    def _solve(self, request: Request, monitor: Monitor) -> tuple[Result, float, str | None]:
        """The result, its seconds, and why the state that was carried in admits none."""
        try:
            parse_request(request)
        except InvalidInputError as error:
            parse_request(request.model_copy(update={"initial_state": None}))
            nothing = Result(outcome="infeasible", security=Security(verdict="not_checked"))
            return nothing, 0.0, str(error.faults[0])
        key = None if request.uncertainty else request.model_dump_json()
        if key in self._solved:
            return *self._solved[key], None
        started, latest = monotonic(), [Progress(phase="set-up")]

        def should_stop() -> bool:
            # A rule's limit waits for a first schedule. Why there is none, nobody reads here.
            is_late = key is not None and monotonic() - started > self._rule_time_limit_s
            has_schedule, phase = latest[-1].best_cost is not None, latest[-1].phase
            return monitor.stopped or (is_late and has_schedule) or phase == "explaining"

        result = solve(request, Monitor(on_progress=latest.append, should_stop=should_stop))
        solved = result, monotonic() - started
        if key and not monitor.stopped:
            self._solved = dict([*self._solved.items(), (key, solved)][-REMEMBERED_SOLVES:])
        return *solved, None


def _priced(request: Request) -> Request:
    """Every limit that may have a price gets one."""
    given, price = request.penalties, request.lost_load_per_mwh
    prices = {
        "unserved_load_per_mwh": given.unserved_load_per_mwh or price,
        "surplus_per_mwh": given.surplus_per_mwh or price,
        "overload_per_mwh": given.overload_per_mwh or price,
        "reserve_shortfall_per_mwh": given.reserve_shortfall_per_mwh
        or SHORTFALL_PRICE_SHARE * price,
    }
    return request.model_copy(update={"penalties": given.model_copy(update=prices)})


def _free_ended(request: Request) -> Request:
    """A store that the redispatch has drained may be unable to reach its final level."""
    free = {"final_min_level_mwh": None, "final_max_level_mwh": None}
    stores = [store.model_copy(update=free) for store in request.network.storage]
    network = request.network.model_copy(update={"storage": stores})
    return request.model_copy(update={"network": network})


def _come_true(request: Request, happened: Errors) -> Request:
    forecast, farms = request.forecast.model_copy(deep=True), []
    for name, (errors,) in happened.loads.items():
        forecast.loads[name] = np.add(forecast.loads[name], errors).tolist()
    for farm in request.network.renewables:
        if farm.id in happened.renewables:
            expected = np.array(forecast.renewables[farm.id])
            actual = (expected + happened.renewables[farm.id][0]).clip(0, farm.capacity_mw)
            share = tabulate([farm.min_mw], len(actual))[0] / np.where(expected > 0, expected, 1)
            forecast.renewables[farm.id] = actual.tolist()
            farm = farm.model_copy(update={"min_mw": (share.clip(0, 1) * actual).tolist()})
        farms.append(farm)
    network = request.network.model_copy(update={"renewables": farms, "reserves": []})
    return request.model_copy(update={"forecast": forecast, "network": network})
