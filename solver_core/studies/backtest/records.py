"""From each policy's days to the result."""

from collections.abc import Iterator, Sequence
from statistics import fmean

import numpy as np

from ...case.request import Request
from ...case.uncertainty import SetChoice
from ...check.replay import exact_interval
from .paired import difference
from .rules import rule_label
from .schema import BacktestDay, BacktestResult, Policy, ReserveRule, SetRecord


def label_of(policy: Policy) -> str:
    if isinstance(policy, ReserveRule):
        return rule_label(policy)
    if not isinstance(policy, SetChoice):
        return policy or "deterministic"
    settings = policy.model_dump(exclude={"kind", "confidence"}, exclude_defaults=True)
    details = ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in settings.items())
    return f"{policy.kind} {policy.confidence}" + (f" ({details})" if details else "")


def summarise(
    request: Request, policies: Sequence[Policy], lived: Sequence[Sequence[BacktestDay]]
) -> BacktestResult:
    """Of the days that every policy has finished. The first policy is the deterministic one."""
    count = min(map(len, lived))
    result = BacktestResult(name=request.name, days=count, sets=[], warnings=[])
    if not count:
        return result
    shared = [day for day in range(count) if all(days[day].cost is not None for days in lived)]
    for policy, days in zip(policies, lived, strict=True):
        record = _record(policy, days[:count], shared)
        if policy == "perfect information":
            result.perfect_information = record
        else:
            (result.rules if record.rule else result.sets).append(record)
    plain = result.sets[0]
    for record in result.records:
        record.extra_cost = (record.cost - plain.cost) / abs(plain.cost) if plain.cost else None
    result.lost_load_per_mwh = request.lost_load_per_mwh
    if prices := [day.price_per_mwh for day in plain.days if day.price_per_mwh is not None]:
        result.stored_energy_per_mwh = fmean(prices)
    if shared:
        _compare(result, shared)
    result.warnings += [line for record in result.records for line in _troubles(record)]
    return result


def _record(policy: Policy, days: Sequence[BacktestDay], shared: list[int]) -> SetRecord:
    survived = sum(day.survived for day in days)
    return SetRecord(
        label=label_of(policy),
        choice=policy if isinstance(policy, SetChoice) else None,
        rule=policy if isinstance(policy, ReserveRule) else None,
        days_survived=survived,
        share_survived=survived / len(days),
        share_interval=exact_interval(survived, len(days)),
        violation_mwh=sum(day.violation_mwh or 0 for day in days),
        days_certified=sum(day.verdict == "certified" for day in days),
        cost=sum(days[day].cost or 0 for day in shared),
        days_on_fallback=sum(day.fallback is not None for day in days),
        days_without_schedule=sum(day.schedule == "none" for day in days),
        days=list(days),
    )


def _compare(result: BacktestResult, shared: list[int]) -> None:
    # One price for all days and policies, so that only the first and the last level count.
    price = result.stored_energy_per_mwh or 0
    costs = {
        id(each): np.array([(d.real_cost or 0) - price * d.stored_mwh for d in each.days])[shared]
        for each in result.records
    }
    plain = result.sets[0]
    # Ties go to the least reserve.
    rivals = sorted([plain, *result.rules], key=lambda r: sum(d.reserve_mw or 0 for d in r.days))
    best = min(rivals, key=lambda record: float(f"{costs[id(record)].sum():.9g}"))
    result.best_rule = best.label
    for record in result.records:
        own = costs[id(record)]
        record.real_cost, record.real_cost_per_day = float(own.sum()), float(own.mean())
        record.over_best_rule = difference(own, costs[id(best)])
        record.over_no_reserve = difference(own, costs[id(plain)])
    if best.rule and best is rivals[-1]:
        result.warnings.append(
            f"The best rule, {best.label}, holds the most reserve of those tried. "
            "One that holds more may be cheaper still: add it to the rules."
        )


def _troubles(record: SetRecord) -> Iterator[str]:
    days, stand_in = record.days, "the deterministic one" if record.choice else "one"
    counts = {
        "could not be secured for the whole set, and ran on the safest schedule": sum(
            day.fallback == "safest" for day in days
        ),
        f"had no schedule of their own, and ran on {stand_in} with priced slack": sum(
            day.fallback == "priced_slack" for day in days
        ),
        "had no schedule at all; they count as failed, and in no one's cost": (
            record.days_without_schedule
        ),
        "ended before the requested gap was met": sum(day.outcome == "feasible" for day in days),
    }
    for what, count in counts.items():
        if count:
            yield f"{record.label}: {count} of {len(days)} days {what}."
    if noted := next((day for day in days if day.note), None):
        when = noted.date or f"day {noted.day}"
        yield f"{record.label}: the state carried into {when} admits no schedule. {noted.note}"
