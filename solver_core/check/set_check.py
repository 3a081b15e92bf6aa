"""A fixed schedule against a whole set, by the cheapest step that settles it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ..benders.held import prove_day
from ..recourse.trial import Trial
from ..result import Guarantee, ScenarioCheck
from ..schedule import Schedule
from ..security.checker import BandChecker, Effort
from ..security.finding import Finding
from ..security.kkt.search import worst_violation
from ..security.worst import WorstSearch
from ..uncertainty.base import ErrorSet
from .bands import find_bands, given_bands
from .schema import GivenBand

# For this long, a KKT search that has found a violation looks for a worse one.
KKT_PATIENCE_S = 10.0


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
        trial: Trial,
        schedule: Schedule,
        errors: ErrorSet,
        should_stop: Callable[[], bool],
        report: Callable[[str], None],
    ) -> None:
        self._system, self._errors = trial.system, errors
        self._schedule, self._widest = schedule, trial.schedule
        self._should_stop, self._report = should_stop, report
        self._checker = BandChecker(trial.system, errors, should_stop)
        self._search = WorstSearch(trial, errors, should_stop)

    def settle(self, bands: Mapping[str, GivenBand]) -> SetVerdict:
        return (
            self._by_kkt()
            or self._by_given_bands(bands)
            or self._failing_period(Effort.EXPLORE)
            or self._by_found_bands()
            or self._failing_period(Effort.PROVE)
            or self._failing_day()
            or self._by_whole_days()
            or SetVerdict()
        )

    def refute(self) -> SetVerdict:
        """Search only, for a schedule that is already known to be at fault."""
        return self._failing_period(Effort.EXPLORE) or SetVerdict()

    def _by_kkt(self) -> SetVerdict | None:
        """Where the request asks for it, the paper's own search. It knows nothing of bands."""
        system, widest, case = self._system, self._widest, self._system.case
        if case.request.options.search != "kkt":
            return None
        self._report("kkt search")
        findings = [Finding(period, method="kkt") for period in range(case.periods)]
        units = system.losable_units.tolist()
        losses = [(t, unit) for t in range(case.periods) for unit in units if widest.high[unit, t]]
        for loss in [None, *losses]:
            worst = worst_violation(
                system,
                self._errors,
                widest,
                should_stop=self._should_stop,
                patience_s=KKT_PATIENCE_S,
                loss=loss,
            )
            if not worst.proved:
                return SetVerdict(failure=self._search.failure_among([worst.errors]))
            for finding in [findings[loss[0]]] if loss else findings:
                bound_mw = max(finding.violation_bound_mw, worst.bound_mwh / case.hours)
                finding.violation_bound_mw, finding.checks = bound_mw, finding.checks + 1
        bands_asked_for = case.request.options.redispatch == "bands"
        return None if bands_asked_for else SetVerdict(findings, "whole_day")

    def _by_given_bands(self, bands: Mapping[str, GivenBand]) -> SetVerdict | None:
        if (banded := given_bands(self._system, self._schedule, bands)) is None:
            return None
        self._report("given bands")
        findings = self._checker.check(banded, Effort.PROVE)
        proved = all(finding.proved for finding in findings)
        return SetVerdict(findings, "bands", banded) if proved else None

    def _by_found_bands(self) -> SetVerdict | None:
        self._report("bands")
        found = find_bands(self._system, self._schedule, self._checker)
        return SetVerdict(found[1], "bands", found[0]) if found else None

    def _failing_period(self, effort: Effort) -> SetVerdict | None:
        self._report("periods")
        findings = self._checker.check(self._widest, effort)
        failure = self._search.from_cuts(cut for finding in findings for cut in finding.cuts)
        return SetVerdict(findings, failure=failure) if failure else None

    def _failing_day(self) -> SetVerdict | None:
        self._report("whole days")
        failure = self._search.from_swings() or self._search.from_vertices(self._checker.periods)
        return SetVerdict(failure=failure) if failure else None

    def _by_whole_days(self) -> SetVerdict | None:
        if self._should_stop():
            return None
        self._report("whole-day proof")
        findings = prove_day(self._system, self._errors, self._schedule, self._should_stop)
        return SetVerdict(findings, "whole_day") if findings else None
