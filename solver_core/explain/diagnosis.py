"""Finding the cause by solving easier requests: the forecast case first, and then the set."""

import numpy as np

from ..answer.slack import penalty_per_mwh
from ..attempt import Attempt
from ..case.faults import InvalidInputError
from ..case.request import Request
from ..result import Explanation, Violation
from . import wording
from .easing import eased, only, without_costs

LEAST_PATIENCE_S = 20.0
CONFIDENCE_STEPS = 1000
EASING_GAP = 0.01


def explain(attempt: Attempt) -> Explanation:
    request, diagnosis = attempt.request, _Diagnosis(attempt)
    certain = diagnosis.search(eased(request.model_copy(update={"uncertainty": None})), EASING_GAP)
    if certain.run.lower_bound == np.inf:
        return diagnosis.own_limits()
    conflicts = diagnosis.conflicts(certain)
    if conflicts or not attempt.instance.errors.series.size or not certain.run.best:
        units = wording.units_held_back(certain, conflicts)
        summary = wording.in_forecast_case(attempt, conflicts, units)
        return Explanation(summary=summary, conflicts=conflicts, units=list(units))

    robust = diagnosis.search(eased(request), EASING_GAP)
    conflicts = diagnosis.conflicts(robust)
    units = wording.units_held_back(robust, conflicts)
    days = robust.run.best.hard_days if robust.run.best else []
    series, confidence = attempt.instance.system.case.series, diagnosis.highest_confidence()
    return Explanation(
        summary=wording.in_scenarios(attempt, conflicts, units, confidence),
        conflicts=conflicts,
        units=list(units),
        scenario=series.scenario(attempt.instance.errors.series, days[0]) if days else None,
        highest_confidence=confidence,
    )


class _Diagnosis:
    """Each easier search gets a time limit, so that an explanation cannot dwarf its solve."""

    def __init__(self, attempt: Attempt) -> None:
        self._attempt, self._request = attempt, attempt.request
        self._patience_s = max(LEAST_PATIENCE_S, 3 * attempt.run.elapsed_s)

    def search(self, request: Request, gap: float) -> Attempt:
        run = self._attempt.run
        deadline_s = run.elapsed_s + self._patience_s
        return self._attempt.variant(request, gap, lambda: run.elapsed_s > deadline_s)

    def conflicts(self, easier: Attempt) -> list[Violation]:
        broken = (used for used in easier.slack() if used.mw > 1e-6)
        return [used for used in broken if not penalty_per_mwh(self._request, used)]

    def own_limits(self) -> Explanation:
        """No easing of the grid helps, so some components contradict themselves."""
        network = self._request.network
        components = [("unit", unit.id) for unit in network.thermal_units]
        culprits = self._culprits(components + [("storage", store.id) for store in network.storage])
        return Explanation(
            summary=wording.in_own_limits(self._attempt, culprits),
            units=[name for _, name in culprits],
        )

    def _culprits(self, components: list[tuple[str, str]]) -> list[tuple[str, str]]:
        if self.search(only(self._request, components), 1.0).run.lower_bound < np.inf:
            return []
        if len(components) <= 1:
            return components
        half = len(components) // 2
        return self._culprits(components[:half]) + self._culprits(components[half:])

    def highest_confidence(self) -> float | None:
        """By bisection. Only a confidence at which a schedule was proved is returned."""
        request, wanted = without_costs(self._request), self._request.uncertainty
        if wanted is None or wanted.radius:
            return None
        until_s = self._attempt.run.elapsed_s + 3 * self._patience_s
        secured, failed = 0, int(np.ceil(wanted.confidence * CONFIDENCE_STEPS))
        while failed - secured > 1 and self._attempt.run.elapsed_s < until_s:
            middle = (secured + failed) // 2
            smaller = wanted.model_copy(update={"confidence": middle / CONFIDENCE_STEPS})
            try:
                trial = self.search(request.model_copy(update={"uncertainty": smaller}), 1.0)
            except InvalidInputError:
                break
            secured, failed = (middle, failed) if trial.run.best else (secured, middle)
            if self._attempt.run.should_stop():
                break
        return secured / CONFIDENCE_STEPS if secured else None
