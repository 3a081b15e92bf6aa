"""The worst violation that any error in the set causes, from one mixed-integer program."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...background_mip import BackgroundMip
from ...case.faults import Fault, InvalidInputError
from ...recourse.instance import Instance
from ...recourse.problem import Recourse
from ...schedule import Schedule, losses_to_check
from ..finding import Finding
from .inner import InnerProblem
from .program import kkt_program


class WorstViolation(NamedTuple):
    """The worst lies between `violation_mw` and `bound_mw`, summed over the periods."""

    errors: Floats
    """(uncertain series, period): the worst day found."""
    violation_mw: float
    """On that day, from the violation LP itself."""
    bound_mw: float


class KktChecker:
    """After `patience_s`, a search that has a violation stops looking for a worse one."""

    def __init__(
        self, instance: Instance, should_stop: Callable[[], bool], patience_s: float = np.inf
    ) -> None:
        if (form := instance.errors.linear_form()) is None:
            cause = "the kkt search needs a polytope, and the ellipsoidal set is none"
            raise InvalidInputError([Fault(path="$.uncertainty.kind", cause=cause)])
        self._instance, self._form = instance, form
        self._should_stop, self._patience_s = should_stop, patience_s
        self.failing_days: list[Floats] = []
        """In the last check."""

    def check(self, schedule: Schedule) -> list[Finding]:
        """The whole day within bands and ramps, and then each period after each unit's loss."""
        instance, system, self.failing_days = self._instance, self._instance.system, []
        findings = [Finding(t, method="kkt") for t in range(len(instance.periods))]
        day = Recourse(system, instance.day)
        day.hold(schedule)
        self._settle(day, findings)
        for finding in [finding for finding in findings if finding.proved]:
            for unit in losses_to_check(system, schedule, finding.period).tolist():
                loss = Recourse(system, instance.periods[finding.period], unit_lost=True)
                loss.hold(schedule, unit)
                self._settle(loss, [finding])
        return findings

    def _settle(self, recourse: Recourse, findings: list[Finding]) -> None:
        worst = self.worst_violation(recourse)
        for finding in findings:
            finding.method = finding.method if worst.bound_mw <= recourse.tolerance_mw else None
            finding.violation_bound_mw = max(finding.violation_bound_mw, worst.bound_mw)
            finding.checks += 1
        if worst.violation_mw > recourse.tolerance_mw:
            self.failing_days.append(worst.errors)
            recourse.respond(recourse.window.point(worst.errors))
            for cut in filter(recourse.is_broken, recourse.cuts()):
                findings[cut.periods[0] - recourse.period].cuts.append(cut)

    def worst_violation(self, recourse: Recourse) -> WorstViolation:
        """For a recourse problem that is held at a schedule."""
        errors, net_load = self._instance.errors, self._instance.net_load
        program = kkt_program(InnerProblem(recourse), self._form, recourse.tolerance_mw)

        def measure(day: Floats) -> float:
            return recourse.respond(recourse.window.point(day)).violation_mw

        # HiGHS can take long to find any violation, so the most and the least net load come first.
        worst = max((errors.support(sign * net_load).point for sign in (1, -1)), key=measure)
        violation_mw = measure(worst)
        with BackgroundMip(program.mip, None, self._should_stop) as mip:
            while True:
                if found := mip.read_next():
                    day = (self._form.image @ found.values[program.coordinates]).reshape(
                        worst.shape
                    )
                    if (found_mw := measure(day)) > violation_mw:
                        worst, violation_mw = day, found_mw
                is_late = mip.work_s > self._patience_s
                if (
                    mip.ending
                    or self._should_stop()
                    or (is_late and violation_mw > recourse.tolerance_mw)
                ):
                    break
        # The inner LP always has an optimum, so "infeasible" is numerical, and proves nothing.
        bound_mw = np.inf if mip.bound == np.inf else -mip.bound
        return WorstViolation(worst, violation_mw, max(violation_mw, bound_mw))
