"""The robust level of Zhang et al. (2019): the share of days of errors that a schedule survives."""

from collections.abc import Iterator, Mapping
from time import monotonic
from typing import Any

import numpy as np
from scipy.special import betaincinv

from ..arrays import Bools, Floats
from ..case.indexed import Case
from ..case.size import PowerUnit
from ..case.uncertainty import Errors
from ..grid.system import System
from ..monitor import Monitor, Progress
from ..recourse.trial import Outcome, Trial, actual_values
from ..result import Violation
from ..uncertainty.base import ErrorSet
from ..uncertainty.fit import fit_set
from .forecast_case import admit
from .given import read_given
from .schema import FailedDay, ReplayRequest, ReplayResult

LISTED_A_DAY = 50


def replay(
    request: ReplayRequest | Mapping[str, Any], monitor: Monitor | None = None
) -> ReplayResult:
    """Redispatch the schedule for each day of errors. Once stopped, it counts the days done."""
    given = read_given(ReplayRequest, request)
    unit = PowerUnit.suiting(given.request)
    return unit.in_mw(_replay(unit.restate(given), monitor or Monitor()))


def _replay(given: ReplayRequest, monitor: Monitor) -> ReplayResult:
    wanted = given.request.uncertainty
    errors = given.errors or (wanted.errors if wanted else Errors())
    system = System(Case(given.request))
    case, admitted = system.case, admit(system, given.schedule)
    days, warnings = possible_days(system, errors)
    if given.errors is None:
        warnings.append("These are the days that the set was fitted to. Other days tell more.")
    if admitted.faults:
        warnings.append("The schedule breaks limits before any error: see schedule_faults.")

    outcomes = run_days(Trial(system, admitted.schedule, lambda: monitor.stopped), days, monitor)
    failed = {day: outcome for day, outcome in enumerate(outcomes) if not outcome.passed}
    inside: list[bool | None] = [None] * len(failed)
    if wanted and failed:
        inside = lie_in(fit_set(case, system.grid), days[list(failed)]).tolist()

    def energy(found: list[Violation], *kinds: str) -> float:
        return round(case.hours * sum(v.mw for v in found if v.kind in kinds), 6)

    broken = [violation for outcome in failed.values() for violation in outcome.violations]
    survived = len(outcomes) - len(failed)
    online = (case.units.max_mw * admitted.schedule.on).sum(axis=0)
    return ReplayResult(
        name=given.request.name,
        stop_reason="finished" if len(outcomes) == len(days) else "cancelled",
        days=len(outcomes),
        days_survived=survived,
        share_survived=survived / len(outcomes) if outcomes else None,
        share_interval=exact_interval(survived, len(outcomes)),
        violation_mwh=round(sum(outcome.violation_mwh for outcome in failed.values()), 6),
        unserved_mwh=energy(broken, "unserved_load"),
        surplus_mwh=energy(broken, "surplus"),
        overload_mwh=energy(broken, "overload", "interface_overload"),
        online_capacity_mw=online.tolist(),
        online_capacity_mwh=float(online.sum() * case.hours),
        failed_days=[
            FailedDay(
                day=day,
                date=errors.dates[day] if errors.dates else None,
                in_set=in_set,
                violation_mwh=outcome.violation_mwh,
                unserved_mwh=energy(outcome.violations, "unserved_load"),
                violations=_largest(outcome.violations),
            )
            for (day, outcome), in_set in zip(failed.items(), inside, strict=True)
        ],
        schedule_faults=admitted.faults,
        warnings=warnings,
    )


def exact_interval(successes: int, trials: int) -> tuple[float, float]:
    """Clopper and Pearson's 95% interval for a share."""
    failures = trials - successes
    low = betaincinv(successes, failures + 1, 0.025) if successes else 0.0
    high = betaincinv(successes + 1, failures, 0.975) if failures else 1.0
    return float(low), float(high)


def possible_days(system: System, errors: Errors) -> tuple[Floats, list[str]]:
    """(day, series, period), cut to what each farm can give, and warnings about that."""
    series = system.case.series
    days = series.stack(errors)
    possible = days.copy()
    possible[:, : series.farms] = (actual_values(system, days) - series.forecast)[:, : series.farms]
    cut = int((abs(possible - days) > 1e-6).any(axis=(1, 2)).sum())
    return possible, list(_warnings(system.case, errors, cut, len(days)))


def run_days(trial: Trial, days: Floats, monitor: Monitor) -> list[Outcome]:
    started, outcomes = monotonic(), list[Outcome]()
    for day in days:
        if (outcome := trial.run(day)) is None:
            break
        outcomes.append(outcome)
        done, elapsed_s = len(outcomes), round(monotonic() - started, 3)
        monitor.report(Progress(phase="day", iteration=done, total=len(days), elapsed_s=elapsed_s))
    return outcomes


def lie_in(error_set: ErrorSet, days: Floats) -> Bools:
    """Which of (day, series, period), with a row for every series, lie in the set."""
    as_certain = (abs(np.delete(days, error_set.series, axis=1)) < 1e-9).all(axis=(1, 2))
    return np.asarray(error_set.contains(days[:, error_set.series]) & as_certain)


def periods_inside(error_set: ErrorSet, day: Floats) -> int:
    """For how long (series, period), with a row for every series, is as some day in the set."""
    as_certain = (abs(np.delete(day, error_set.series, axis=0)) < 1e-9).all(axis=0)
    return error_set.periods_inside(day[error_set.series, : as_certain.cumprod().sum()])


def _warnings(case: Case, errors: Errors, cut: int, days: int) -> Iterator[str]:
    if cut:
        yield (
            f"On {cut} of {days} days, an error would take a farm below zero or past its "
            "capacity. It is cut at that limit."
        )
    past = errors.capacities_mw or {}
    farms = case.network.renewables
    if any(then != farm.capacity_mw for farm in farms for then in past.get(farm.id, [])):
        yield "Some days had other capacities than today's. Their errors are taken as they are."


def _largest(found: list[Violation]) -> list[Violation]:
    largest = sorted(found, key=lambda violation: -violation.mw)[:LISTED_A_DAY]
    return sorted(largest, key=lambda violation: violation.period)
