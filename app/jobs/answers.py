"""A job's output, laid out for the tables that other tools query."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any, TypeAlias

from pydantic import BaseModel

from solver_core import CheckResult, ReplayResult, Result
from solver_core.result import ScenarioCheck, Security

from ..storage.bulk import LazyRows

Row: TypeAlias = dict[str, Any]

_OF_COMMITMENTS = (
    *("start", "period_minutes", "look_ahead_periods"),
    *("commitment", "dispatch_mw", "band_mw", "reserve_mw"),
)


@dataclass(frozen=True)
class Answer:
    """Plain data, so that the worker can store it without importing the solver."""

    body: str
    summary: Row = field(default_factory=dict)
    """Columns of the job's own row."""
    commitments: Iterable[Row] = ()
    security_checks: list[Row] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)


def lay_out(output: BaseModel, files: dict[str, bytes] | None = None) -> Answer:
    body = output.model_dump_json()
    if isinstance(output, CheckResult):
        rows = [*_security_checks(output.security), *map(_scenario_check, output.scenarios)]
        return Answer(body, {"verdict": output.security.verdict}, security_checks=rows)
    if isinstance(output, ReplayResult):
        return Answer(body, security_checks=list(_failed_days(output)))
    if not isinstance(output, Result):
        return Answer(body, files=files or {})
    summary = {
        "outcome": output.outcome,
        "verdict": output.security.verdict if output.cost else None,
        "cost": output.cost.total if output.cost else None,
        "gap": output.gap,
        "has_best": output.cost is not None,
    }
    checks = _security_checks(output.security) if output.cost else []
    # Only what the rows need goes to the worker a second time.
    units = Result.model_construct(**{name: getattr(output, name) for name in _OF_COMMITMENTS})
    return Answer(body, summary, LazyRows(_commitments, units), list(checks))


def _commitments(result: Result) -> Iterator[Row]:
    length = timedelta(minutes=result.period_minutes) if result.start else timedelta()
    for unit, states in result.commitment.items():
        band, reserve = result.band_mw.get(unit), result.reserve_mw.get(unit)
        for period, on in enumerate(states[: len(states) - result.look_ahead_periods]):
            yield {
                "unit_id": unit,
                "period": period,
                "starts_at": result.start and result.start + period * length,
                "is_on": bool(on),
                "dispatch_mw": result.dispatch_mw[unit][period],
                "band_low_mw": band.low[period] if band else None,
                "band_high_mw": band.high[period] if band else None,
                "reserve_mw": reserve[period] if reserve else None,
            }


def _security_checks(security: Security) -> Iterator[Row]:
    yield _check("schedule", security.verdict, method=security.guarantee)
    for each in security.periods:
        bound = each.violation_bound_mwh
        yield _check(
            "period", each.verdict, period=each.period, method=each.method, violation_mwh=bound
        )
    for scenario in filter(None, [security.worst_scenario, *security.extreme_scenarios]):
        yield _scenario_check(scenario)


def _scenario_check(check: ScenarioCheck) -> Row:
    verdict = "passed" if check.passed else "violated"
    return _check("scenario", verdict, scenario=check.name, violation_mwh=check.violation_mwh)


def _failed_days(replay: ReplayResult) -> Iterator[Row]:
    for day in replay.failed_days:
        name = str(day.date or f"day {day.day}")
        yield _check("scenario", "violated", scenario=name, violation_mwh=day.violation_mwh)


def _check(scope: str, verdict: str, **known: object) -> Row:
    blank = dict.fromkeys(["period", "scenario", "method", "violation_mwh"])
    return {"scope": scope, "verdict": verdict, **blank, **known}
