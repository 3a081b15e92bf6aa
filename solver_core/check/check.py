"""The security check of any schedule: a proof, or a scenario that it fails, or neither."""

from collections.abc import Mapping
from time import monotonic
from typing import Any

import numpy as np

from ..answer.proof_words import FORESIGHT, proof_in_words, uncovered_in_words
from ..answer.scope import fill_scope
from ..answer.tables import bands_by_id, standby_table
from ..blas import one_blas_thread
from ..case.indexed import Case, ids_of
from ..case.size import PowerUnit
from ..grid.system import System
from ..monitor import Monitor, Progress
from ..recourse.instance import Instance
from ..recourse.trial import Trial
from ..result import PeriodCheck, ScenarioCheck, Security, StopReason
from ..security.extremes import assess, extreme_scenarios
from ..uncertainty.base import ErrorSet
from ..uncertainty.fit import summarise
from .commitment import check_commitment
from .forecast_case import Admitted, admit
from .given import read_given
from .news import idle_changes
from .replay import lie_in, possible_days
from .schema import CheckRequest, CheckResult
from .set_check import SetCheck

OUTDATED = (
    "If the forecast or the network has changed since this schedule was made, its dispatch is out "
    "of date. To learn in which periods its commitment is still secure, set commitment_only "
    "(--commitment-only)."
)


def check_schedule(
    request: CheckRequest | Mapping[str, Any], monitor: Monitor | None = None
) -> CheckResult:
    """Hold a schedule, or only its commitment, against the request's set or given scenarios."""
    given, monitor = read_given(CheckRequest, request), monitor or Monitor()
    unit = PowerUnit.suiting(given.request)
    given = unit.restate(given)
    with one_blas_thread():
        if not given.keeps_only_commitment:
            return unit.in_mw(_Check(given, monitor).result())
        result = unit.in_mw(check_commitment(given, monitor))
    result.warnings += idle_changes(given.request.forecast, given.changes)
    return result


class _Check:
    def __init__(self, given: CheckRequest, monitor: Monitor) -> None:
        self._given, self._monitor, self._started = given, monitor, monotonic()
        self._limit_s = given.time_limit_s or given.request.options.time_limit_s
        self._stop_reason: StopReason = "finished"
        self._report("forecast case")
        self._instance = instance = Instance(given.request)
        # Given scenarios can ask more of the units than the set does.
        self._system = system = System(Case(given.request)) if given.errors else instance.system
        self._admitted = admit(system, given.schedule)
        # What a search has found is still worth reporting once time is up, so this never stops.
        self._trial = Trial(system, self._admitted.schedule)

    def result(self) -> CheckResult:
        given, system, faults = self._given, self._system, self._admitted.faults
        robust = given.request.uncertainty is not None
        result = CheckResult(
            name=given.request.name,
            against="scenarios" if given.errors else "set" if robust else "forecast",
            security=Security(verdict="unproven"),
            schedule_faults=faults,
        )
        errors, security = self._instance.errors, result.security
        forecast = _forecast_check(self._trial, self._admitted, robust)
        if given.errors:
            self._against_scenarios(result, errors)
        elif robust and self._instance.has_scenarios:
            self._against_set(result, prove=forecast.passed)
        elif robust:
            security.verdict, security.guarantee = "certified", "bands"
            security.proof = proof_in_words([], "bands")
        else:
            security.verdict = "not_checked"
            security.proof = "The schedule meets the forecast case. The request has no set."

        worst = security.worst_scenario
        if not forecast.passed:
            security.proof = "The schedule fails in the forecast case, before any error."
            if not worst or worst.passed or worst.violation_mwh < forecast.violation_mwh:
                security.worst_scenario = worst = forecast
        if worst and not worst.passed:
            security.verdict, security.guarantee = "violated", None
            failing = {v.period for v in [*worst.violations, *forecast.violations]}
            failing |= {check.period for check in security.periods if check.verdict == "violated"}
            security.periods = [
                PeriodCheck(period=period, verdict="violated" if period in failing else "unproven")
                for period in range(system.case.periods)
            ]
        fill_scope(security, self._instance)
        result.warnings += uncovered_in_words(security.uncovered_outages)
        result.warnings += [OUTDATED] * bool(faults)
        if security.verdict == "certified" and result.against == "set":
            security.secured_share = [1.0] * system.case.periods
        result.stop_reason = self._stop_reason
        return result

    def _against_set(self, result: CheckResult, *, prove: bool) -> None:
        system, security, schedule = self._system, result.security, self._admitted.schedule
        instance = self._instance
        search = SetCheck(instance, self._trial, schedule, self._should_stop, self._report)
        verdict = search.settle(self._given.schedule) if prove else search.refute()
        result.warnings += summarise(system.case, instance.errors).warnings
        security.periods = [finding.record(system.case.hours) for finding in verdict.findings]
        self._report("extreme scenarios")
        if worst := verdict.failure:
            security.worst_scenario = worst
            security.extreme_scenarios = extreme_scenarios(instance, self._trial)
            security.proof = (
                f"A scenario in the set leaves {worst.violation_mwh:,.3f} MWh broken after the "
                "best redispatch. A worse one may exist."
            )
            return
        security.worst_scenario, security.extreme_scenarios = assess(instance, schedule)
        if (worst := security.worst_scenario) and not worst.passed:
            security.proof = "A scenario in the set has no redispatch. A worse one may exist."
        elif verdict.guarantee == "whole_day" and self._given.request.options.redispatch == "bands":
            security.proof = (
                "Each day in the set has a redispatch if it is known in advance. The request asks "
                "for ramp-safe bands, and none were proved."
            )
            security.periods = []
        elif verdict.guarantee:
            security.verdict, security.guarantee = "certified", verdict.guarantee
            security.proof = proof_in_words(security.periods, verdict.guarantee)
            result.warnings += [FORESIGHT] * (
                verdict.guarantee == "whole_day" and instance.is_uncertain
            )
        else:
            security.proof = "No violation was found, but there is no proof."
        if banded := verdict.banded:
            ids, rows, stores = system.case.units.ids, system.sources.units, system.sources.storage
            result.band_mw = bands_by_id(ids, banded.low[rows], banded.high[rows])
            result.standby_mw = standby_table(system, banded)
            names = ids_of(system.case.network.storage)
            bands = bands_by_id(names, banded.low[stores], banded.high[stores])
            result.storage_band_mw = {
                s.id: bands[s.id] for s in system.case.network.storage if s.corrective_mw
            }

    def _against_scenarios(self, result: CheckResult, errors: ErrorSet) -> None:
        given, security = self._given, result.security
        assert given.errors is not None
        days, result.warnings = possible_days(self._system, given.errors)
        series, dates = np.flatnonzero(days.any(axis=(0, 2))), given.errors.dates
        inside = lie_in(errors, days).tolist() if given.request.uncertainty else [None] * len(days)
        for number, day in enumerate(days):
            if self._should_stop():
                break
            name = str(dates[number]) if dates else f"day {number}"
            if check := self._trial.check(name, series, day[series], inside[number]):
                result.scenarios.append(check)
            self._report("scenario", number + 1, len(days))
        checks = result.scenarios
        security.worst_scenario = max(checks, key=lambda check: check.violation_mwh, default=None)
        if failed := sum(not check.passed for check in checks):
            security.proof = f"{failed} of {len(checks)} scenarios have no redispatch."
        elif len(checks) < len(days):
            security.proof = f"It was stopped after {len(checks)} of {len(days)} scenarios."
        else:
            security.verdict, security.guarantee = "certified", "whole_day"
            security.proof = (
                f"Each of the {len(days)} given scenarios has a redispatch. That says nothing "
                "of other errors."
            )

    def _should_stop(self) -> bool:
        if self._monitor.stopped:
            self._stop_reason = "cancelled"
        elif monotonic() - self._started >= self._limit_s:
            self._stop_reason = "time_limit"
        return self._stop_reason != "finished"

    def _report(self, phase: str, iteration: int = 0, total: int | None = None) -> None:
        elapsed_s = round(monotonic() - self._started, 3)
        self._monitor.report(
            Progress(phase=phase, iteration=iteration, total=total, elapsed_s=elapsed_s)
        )


def _forecast_check(trial: Trial, admitted: Admitted, robust: bool) -> ScenarioCheck:
    """The day without errors. The schedule must meet it as it stands, and survive units' losses."""
    case = trial.system.case
    check = trial.check("forecast", np.zeros(0, np.int64), np.zeros((0, case.periods)), None)
    assert check is not None
    check.in_set = robust or None
    check.passed &= not admitted.faults
    if admitted.violations:
        check.violations = admitted.violations
        check.violation_mwh = round(sum(v.mw for v in admitted.violations) * case.hours, 6)
    return check
