"""What a result says of itself must hold together."""

import numpy as np

from ..result import Result
from .day import Day, Problems


def check_absence(result: Result) -> Problems:
    if result.cost is not None or result.commitment or result.dispatch_mw:
        yield f"the outcome is {result.outcome}, but there is a schedule"
    if result.security.verdict == "certified":
        yield "there is no schedule to be certified"


def check_claims(day: Day) -> Problems:
    if day.result.period_minutes != day.request.forecast.period_minutes:
        yield "period_minutes is not the forecast's"
    if day.result.objective != day.request.options.objective:
        yield "objective is not the request's"
    yield from _check_verdict(day)
    yield from _check_shares(day)
    yield from _check_bounds(day)
    yield from _check_prices(day)


def _check_verdict(day: Day) -> Problems:
    security, robust = day.result.security, day.request.uncertainty is not None
    options = day.request.options
    if robust == (security.verdict == "not_checked"):
        yield f"a {'robust' if robust else 'deterministic'} run cannot be {security.verdict}"
    elif robust and day.result.slack and security.verdict != "violated":
        yield f"the schedule needs slack, so it is violated, not {security.verdict}"
    if security.verdict != "certified":
        return
    if security.guarantee is None:
        yield "the schedule is certified, but carries no guarantee"
    elif security.guarantee != "bands" and (
        options.redispatch == "bands" or options.objective == "expected_cost"
    ):
        yield f"bands were asked for, but the guarantee is {security.guarantee}"
    if any(period.verdict != "certified" for period in security.periods):
        yield "the schedule is certified, but one of its periods is not"
    for tried in filter(None, [security.worst_scenario, *security.extreme_scenarios]):
        if tried.in_set and not tried.passed:
            yield f"the schedule is certified, but fails the scenario '{tried.name}' of the set"


def _check_shares(day: Day) -> Problems:
    security = day.result.security
    shares, verdict = security.secured_share, security.verdict
    reduced = [period for period, share in enumerate(shares) if share < 1]
    if shares and verdict in ("unproven", "not_checked"):
        yield f"the schedule is {verdict}, so no share of the set is secured"
    elif (shares or verdict == "certified") and (
        len(shares) != day.periods or not all(0 <= share <= 1 for share in shares)
    ):
        yield "secured_share lacks one share from 0 to 1 for each period"
    if [shortfall.period for shortfall in security.shortfalls] != reduced:
        yield f"shortfalls does not list the periods whose share is below 1, {reduced}"
    if not all(0 <= shortfall.short_mw < np.inf for shortfall in security.shortfalls):
        yield "a shortfall's short_mw is no amount of power"
    if day.result.slack:
        return
    if not reduced:
        if verdict == "violated":
            yield "the schedule is violated, but has no slack and no share below 1"
    elif day.request.options.fallback != "safest":
        yield "a share of the set is given up, but no fallback was asked for"
    elif (verdict, security.guarantee) != ("violated", "bands"):
        yield "a share of the set is given up, so the schedule is violated, with bands for the rest"


def _check_bounds(day: Day) -> Problems:
    result, options = day.result, day.request.options
    if result.cost is None:
        return
    lower, upper = result.lower_bound, result.upper_bound
    noise = day.cost_noise(result.cost.total)
    if options.objective == "forecast_cost":
        if upper is not None and abs(upper - result.cost.total) > noise:
            yield "upper_bound is not the schedule's cost"
        upper = result.cost.total
    elif upper is None and result.security.verdict == "certified":
        yield f"the schedule is certified, but upper_bound does not give its {options.objective}"
    if lower is None or upper is None:
        if result.outcome == "optimal":
            yield "the outcome is optimal, but a bound is missing"
    elif lower > upper + noise:
        yield f"lower_bound, {lower:.10g}, is above this schedule's objective, {upper:.10g}"
    elif result.outcome == "optimal" and upper - lower > options.relative_gap * abs(upper) + noise:
        yield "the outcome is optimal, but the gap is still open"
    elif (
        result.gap is not None
        and abs(upper) >= 1
        and abs(result.gap * abs(upper) - upper + lower) > noise
    ):
        yield "gap does not follow from the bounds"


def _check_prices(day: Day) -> Problems:
    buses, result = day.buses, day.result
    if result.prices_per_mwh and (parts := result.price_components):
        tables = (parts.energy, parts.congestion, parts.security)
        terms = np.array([buses.reported("price_components", table) for table in tables])
        misfit = abs(buses.reported("prices_per_mwh", result.prices_per_mwh) - terms.sum(axis=0))
        noise = 1e-3 + 1e-9 * abs(terms).sum(axis=0)
        yield from buses.flag(misfit > noise, "prices_per_mwh is wrong")
