"""A fixed schedule against a whole set, by the cheapest step that settles it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..recourse.instance import Instance
from ..recourse.trial import Trial
from ..result import Guarantee, ScenarioCheck
from ..schedule import Schedule, is_ramp_safe
from ..search.held import HeldSchedule
from ..security.finding import Effort, Finding, cuts_of
from ..security.kkt.search import KktChecker
from ..security.periods import PeriodChecker
from ..security.worst import WorstSearch
from .given import given_bands
from .schema import GivenSchedule

# For this long, a KKT search that has found a violation looks for a worse one.
KKT_PATIENCE_S = 10.0
# Shares of the least that a quick-start unit or a store can give.
JUST_BEYOND = np.array([0.01, 0.3])
MOST_TRIALS = 50


@dataclass(frozen=True)
class SetVerdict:
    """A guarantee, or a failure, or neither."""

    findings: list[Finding] = field(default_factory=list)
    guarantee: Guarantee | None = None
    banded: Schedule | None = None
    failure: ScenarioCheck | None = None


class SetCheck:
    """Proofs narrow the redispatch, so only a search with the full reach can show a failure."""

    def __init__(
        self,
        instance: Instance,
        trial: Trial,
        schedule: Schedule,
        should_stop: Callable[[], bool],
        report: Callable[[str], None],
    ) -> None:
        self._instance, self._system = instance, instance.system
        self._schedule, self._widest = schedule, trial.schedule
        self._should_stop, self._report = should_stop, report
        self._checker = PeriodChecker(instance, should_stop)
        self._search = WorstSearch(instance, trial, should_stop)

    def settle(self, given: GivenSchedule) -> SetVerdict:
        return (
            self._by_kkt()
            or self._by_given_bands(given)
            or self._failing_period(Effort.EXPLORE)
            or self._by_found_bands()
            or self._failing_period(Effort.PROVE)
            or self._failing_day()
            or self._by_whole_days()
            or self._failing_switch()
            or SetVerdict()
        )

    def refute(self) -> SetVerdict:
        """Search only, for a schedule that is already known to be at fault."""
        return self._failing_period(Effort.EXPLORE) or SetVerdict()

    def _by_kkt(self) -> SetVerdict | None:
        """Where the request asks for it, the paper's own search. It knows nothing of bands."""
        options = self._system.case.request.options
        if options.search != "kkt" or not self._instance.is_uncertain:
            return None
        self._report("kkt search")
        checker = KktChecker(self._instance, self._should_stop, KKT_PATIENCE_S)
        findings = checker.check(self._widest)
        if not all(finding.proved for finding in findings):
            return SetVerdict(failure=self._search.failure_among(checker.failing_days))
        return None if options.redispatch == "bands" else SetVerdict(findings, "whole_day")

    def _by_given_bands(self, given: GivenSchedule) -> SetVerdict | None:
        if (banded := given_bands(self._system, self._schedule, given)) is None:
            return None
        self._report("given bands")
        findings = self._checker.check(banded, Effort.PROVE)
        proved = all(finding.proved for finding in findings)
        return SetVerdict(findings, "bands", banded) if proved else None

    def _by_found_bands(self) -> SetVerdict | None:
        self._report("bands")
        point = self._held.prove_bands()
        if not point or not is_ramp_safe(self._system, point.schedule):
            return None
        return SetVerdict(point.findings, "bands", point.schedule)

    def _failing_period(self, effort: Effort) -> SetVerdict | None:
        self._report("periods")
        findings = self._checker.check(self._widest, effort)
        failure = self._search.from_cuts(cuts_of(findings))
        return SetVerdict(findings, failure=failure) if failure else None

    def _failing_day(self) -> SetVerdict | None:
        if not self._instance.is_uncertain:
            return None
        self._report("whole days")
        failure = self._search.from_days()
        return SetVerdict(failure=failure) if failure else None

    def _failing_switch(self) -> SetVerdict | None:
        """An error just beyond what the running units can serve may be too small for a start."""
        system, stores = self._system, self._system.stores
        minima = system.quick_starts.min_mw, stores.min_charge, stores.min_discharge
        if not system.quick_starts.units.size and not (stores.reacts & stores.needs_modes).any():
            return None
        base = self._schedule.dispatch[system.sources.storage]
        idle = self._widest.with_band(system.sources.standby, 0, 0)
        idle = idle.with_band(system.sources.storage, base, base)
        steps = np.append(JUST_BEYOND * max(table.max(initial=0) for table in minima), np.inf)
        days = [
            cut.errors * (1 - max(cut.shortfall_mw - beyond, 0) / cut.exposure_mw)
            for cut in cuts_of(self._checker.check(idle, Effort.EXPLORE))
            for beyond in steps
            if cut.errors is not None and cut.shortfall_mw <= cut.exposure_mw + 1e-9
        ]
        failure = self._search.failure_among(days[:MOST_TRIALS])
        return SetVerdict(failure=failure) if failure else None

    def _by_whole_days(self) -> SetVerdict | None:
        if self._should_stop():
            return None
        if not self._instance.is_uncertain:
            # The trial of the forecast case has made up for each unit's loss.
            return SetVerdict(self._checker.check(self._widest, Effort.PROVE), "whole_day")
        self._report("whole-day proof")
        point = self._held.prove_day()
        return SetVerdict(point.findings, "whole_day") if point else None

    @cached_property
    def _held(self) -> HeldSchedule:
        return HeldSchedule(self._instance, self._schedule, self._checker, self._should_stop)
