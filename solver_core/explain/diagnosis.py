"""Finding the cause by solving easier requests: the forecast case first, and then the set."""

from collections.abc import Callable
from contextlib import suppress
from math import ceil

import numpy as np

from ..answer.slack import penalty_per_mwh
from ..attempt import Attempt
from ..case.faults import InvalidInputError
from ..case.request import Request
from ..result import Explanation, Violation
from . import wording
from .confidence import CONFIDENCE_STEPS, at_confidence, bracket
from .easing import eased, only

LEAST_PATIENCE_S = 20.0
EASING_GAP = 0.01


def explain(attempt: Attempt) -> Explanation:
    request, diagnosis = attempt.request, _Diagnosis(attempt)
    if attempt.run.deterministic_bound is not None:
        diagnosis.try_ceiling()
    # A schedule for any smaller set serves the forecast case too.
    if not diagnosis.highest_confidence:
        certain = diagnosis.ease(request.model_copy(update={"uncertainty": None}))
        if certain.run.lower_bound == np.inf:
            return diagnosis.own_limits()
        conflicts = diagnosis.conflicts(certain)
        if conflicts or not attempt.instance.errors.series.size or not certain.run.best:
            units = wording.units_held_back(certain, conflicts)
            summary = wording.in_forecast_case(attempt, conflicts, units)
            return Explanation(summary=summary, conflicts=conflicts, units=list(units))

    robust = diagnosis.ease(request)
    conflicts = diagnosis.conflicts(robust)
    units = wording.units_held_back(robust, conflicts)
    days = robust.run.best.hard_days if robust.run.best else []
    series, is_settled = attempt.instance.system.case.series, diagnosis.bisect()
    confidence = diagnosis.highest_confidence
    return Explanation(
        summary=wording.in_scenarios(attempt, conflicts, units, confidence, is_settled=is_settled),
        conflicts=conflicts,
        units=list(units),
        scenario=series.scenario(attempt.instance.errors.series, days[0]) if days else None,
        highest_confidence=confidence,
    )


class _Diagnosis:
    """Each easier search has its work limited, so that an explanation cannot dwarf its solve."""

    def __init__(self, attempt: Attempt) -> None:
        self._attempt, self._request = attempt, attempt.request
        self._patience_s = max(LEAST_PATIENCE_S, 3 * attempt.run.work_s)
        wanted, self._was_cut_short = attempt.request.uncertainty, False
        can_shrink = wanted and not wanted.radius and attempt.instance.is_uncertain
        self._secured = 0
        self._failed = ceil(wanted.confidence * CONFIDENCE_STEPS) if wanted and can_shrink else 0
        """The highest confidence lies from `_secured` up to this, in steps."""

    def search(self, request: Request, gap: float) -> Attempt:
        return self._attempt.variant(request, gap, self._patience(1))

    def ease(self, request: Request) -> Attempt:
        """Its conflicts come from a schedule, so it does not give up before it has one."""
        is_over, costs = self._patience(1), list[float | None]()
        return self._attempt.variant(
            eased(request),
            EASING_GAP,
            lambda: is_over() and bool(costs) and costs[-1] is not None,
            on_progress=lambda progress: costs.append(progress.best_cost),
        )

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

    def try_ceiling(self) -> None:
        """The relaxation's highest confidence is most often the answer."""
        if self._failed > 1:
            is_over = self._patience(3)
            self._secured, self._failed = bracket(self._attempt.instance, self._failed, is_over)
            self._was_cut_short = is_over()

    def bisect(self) -> bool:
        """Whether it came to an end. Only a confidence with a proved schedule counts as secured."""
        is_over = self._patience(3)
        while self._failed - self._secured > 1 and not is_over():
            self._try((self._secured + self._failed) // 2)
        return self._failed - self._secured <= 1 and not self._was_cut_short

    @property
    def highest_confidence(self) -> float | None:
        return self._secured / CONFIDENCE_STEPS or None

    def _try(self, step: int) -> None:
        with suppress(InvalidInputError):
            run = self.search(at_confidence(self._request, step), 1.0).run
            if run.best:
                self._secured = step
                return
            self._was_cut_short |= run.stop_reason != "finished"
        self._failed = step

    def _patience(self, searches: int) -> Callable[[], bool]:
        run = self._attempt.run
        until_s = run.work_s + searches * self._patience_s
        return lambda: run.work_s > until_s or run.should_stop()
