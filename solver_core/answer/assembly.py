"""Putting the result together, and verifying it before anyone sees it."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..benders.run import Incumbent, Run
from ..commitment.formulation import Formulation
from ..linear_program import SolverError
from ..recourse.instance import Instance
from ..result import Guarantee, Result, Security, SetSummary
from ..schedule import Schedule, is_ramp_safe
from ..security.extremes import assess
from ..security.shortfall import secured_share
from ..uncertainty.distribution import scenario_warnings
from ..uncertainty.fit import summarise
from ..verify import verify
from .carry import multipliers_of
from .margins import NetLoadRange, margins, net_load_range
from .proof_words import FORESIGHT, proof_in_words, reduced_share_in_words, uncovered_in_words
from .scope import fill_scope
from .tables import fill_schedule
from .versions import versions

# How long the example scenarios may take once time is up.
GRACE_S = 1.0
SHORTFALL_GRACE_S = 5.0


class Assembly:
    """Writes the results of one solve: each better schedule, and the last."""

    def __init__(self, instance: Instance, formulation: Formulation, run: Run) -> None:
        self._instance, self._formulation, self._run = instance, formulation, run
        self._request = instance.case.request
        self._failing_days: list[Floats] = []
        self._is_classic = instance.objective == "worst_case_cost"

    def result(self, incumbent: Incumbent | None, *, final: bool = False) -> Result:
        run, system, request = self._run, self._instance.system, self._request
        result = Result(
            name=request.name,
            outcome="infeasible" if run.lower_bound == np.inf else "no_schedule",
            stop_reason="finished" if run.finished else run.stop_reason,
            objective=request.options.objective,
            lower_bound=run.lower_bound if np.isfinite(run.lower_bound) else None,
            deterministic_bound=run.deterministic_bound,
            start=request.forecast.start,
            timezone=request.forecast.timezone,
            period_minutes=request.forecast.period_minutes,
            look_ahead_periods=request.forecast.look_ahead_periods,
            line_ends={line.id: (line.from_bus, line.to_bus) for line in request.network.lines},
            security=Security(verdict="unproven" if request.uncertainty else "not_checked"),
            uncertainty=self._summary,
            iterations=list(run.iterations),
            versions=versions(),
            warnings=list(self._summary.warnings) if self._summary else [],
        )
        result.warnings += scenario_warnings(system.case) + self._instance.carried.warnings
        fill_scope(result.security, self._instance)
        result.warnings += uncovered_in_words(result.security.uncovered_outages)
        if incumbent:
            self._fill(result, incumbent)
            rows = [row for row, _ in incumbent.binding_rows] + run.bound_relaxation
            result.multipliers = multipliers_of(system, rows)
            if final:
                self._assess(result, incumbent)
            if faults := verify(request, result):
                raise SolverError("the verifier rejected the schedule: " + "; ".join(faults[:10]))
        return result

    def _assess(self, result: Result, incumbent: Incumbent) -> None:
        run = self._run
        deadline_s = max(run.elapsed_s + GRACE_S, 0 if run.should_stop() else run.deadline_s)
        result.security.worst_scenario, result.security.extreme_scenarios = assess(
            self._instance,
            incumbent.schedule,
            incumbent.hard_days,
            self._failing_days if result.security.shortfalls else [],
            lambda: run.elapsed_s > deadline_s,
        )

    def interim(self, incumbent: Incumbent, deliver: Callable[[Result], None] | None) -> None:
        """Whether anyone takes it must not change the search, which shares the set's warm LPs."""
        _ = self._summary, self._net_load
        if deliver:
            deliver(self.result(incumbent))

    @cached_property
    def _net_load(self) -> NetLoadRange:
        return net_load_range(self._instance)

    @cached_property
    def _undisturbed(self) -> Instance:
        return Instance(self._request)

    @cached_property
    def _summary(self) -> SetSummary | None:
        instance = self._instance
        has_set = self._request.uncertainty and instance.is_fitted
        return summarise(instance.case, instance.errors) if has_set else None

    def _fill(self, result: Result, incumbent: Incumbent) -> None:
        system, hours = self._instance.system, self._instance.case.hours
        fill_schedule(result, system, self._formulation, incumbent)
        result.margins = margins(system, self._net_load, incumbent.schedule)
        result.outcome = "optimal" if incumbent.proved and self._run.finished else "feasible"
        if incumbent.proved and result.cost:
            forecast_cost = self._instance.objective == "forecast_cost"
            upper = result.upper_bound = result.cost.total if forecast_cost else incumbent.objective
            if result.lower_bound is not None:
                result.lower_bound = min(result.lower_bound, upper)
                result.gap = (upper - result.lower_bound) / max(abs(upper), 1e-6)
        if self._is_classic:
            result.prices_per_mwh, result.price_components = {}, None
            result.reserve_prices_per_mwh = {}
            result.warnings.append(
                "Prices are left out: the forecast case's cost is not what was minimised."
            )
        if result.slack:
            energy = sum(used.mw for used in result.slack) * hours
            result.warnings.append(
                f"Limits are broken at a penalty, by {energy:.6g} MWh: see slack."
            )
        result.security.periods = [finding.record(hours) for finding in incumbent.findings]
        if self._request.uncertainty:
            ramp_safe = is_ramp_safe(system, incumbent.schedule)
            _give_verdict(result, incumbent, "bands" if ramp_safe else "whole_day")
            if incumbent.proved:
                self._give_shares(result, incumbent.schedule)
        if result.security.guarantee == "whole_day" and self._instance.is_uncertain:
            result.warnings.append(FORESIGHT)

    def _give_shares(self, result: Result, schedule: Schedule) -> None:
        security, run, periods = result.security, self._run, self._instance.case.periods
        share = np.array([schedule.share_in(period) for period in range(periods)])
        share[[used.period for used in result.slack if used.kind != "reserve_shortfall"]] = 0
        if (share < 1).any():
            until_s, known = max(run.elapsed_s, run.deadline_s) + SHORTFALL_GRACE_S, share
            share, security.shortfalls, self._failing_days = secured_share(
                self._undisturbed, schedule, known, lambda: run.elapsed_s > until_s
            )
            if security.guarantee != "bands":  # Single periods then prove nothing.
                share = np.where(share < 1, known, share)
        security.secured_share = (np.floor(share * 1e6 + 1e-6) / 1e6).tolist()
        if not security.shortfalls:
            return
        for short in security.shortfalls:
            check = security.periods[short.period]
            check.verdict, check.violation_bound_mwh = "violated", None
        if security.verdict == "certified":
            security.verdict = "violated"
            security.proof = f"For the set scaled by `secured_share`: {security.proof}"
            result.warnings.append(reduced_share_in_words(security))


def _give_verdict(result: Result, incumbent: Incumbent, guarantee: Guarantee) -> None:
    security = result.security
    if not incumbent.proved and not result.slack:
        open_ = [check.period for check in security.periods if check.verdict != "certified"]
        security.proof = f"No violation was found, but there is no proof for periods {open_}."
        return
    security.guarantee = guarantee if incumbent.proved else None
    if result.slack:
        security.verdict = "violated"
        security.proof = "The schedule holds only with the limits in `slack` broken."
        for check in security.periods:
            if any(used.period == check.period for used in result.slack):
                check.verdict, check.violation_bound_mwh = "violated", None
        return
    security.verdict = "certified"
    security.proof = proof_in_words(security.periods, guarantee)
