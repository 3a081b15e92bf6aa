"""The worst violation that any error in the set causes, from one mixed-integer program."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...background_mip import Tree
from ...case.faults import Fault, InvalidInputError
from ...grid.system import System
from ...recourse.day import DayState
from ...recourse.period import PeriodErrors, PeriodState
from ...recourse.redispatch import TOLERANCE_MWH
from ...schedule import Schedule
from ...uncertainty.base import ErrorSet, LinearForm
from .inner import InnerProblem
from .program import kkt_program

POLL_S = 0.05


@dataclass(frozen=True)
class WorstViolation:
    """The worst lies between `violation_mwh` and `bound_mwh`. Both verdicts may be false."""

    errors: Floats
    """(uncertain series, period): the worst day found."""
    violation_mwh: float
    """On that day, from the violation LP itself."""
    bound_mwh: float
    tolerance_mwh: float

    @property
    def violated(self) -> bool:
        return self.violation_mwh > self.tolerance_mwh

    @property
    def proved(self) -> bool:
        return self.bound_mwh <= self.tolerance_mwh


def polytope_of(errors: ErrorSet) -> LinearForm:
    form = errors.linear_form()
    if form is None:
        cause = "the kkt search needs a polytope, and the ellipsoidal set is none"
        raise InvalidInputError([Fault(path="$.uncertainty.kind", cause=cause)])
    return form


def worst_violation(
    system: System,
    errors: ErrorSet,
    schedule: Schedule,
    *,
    time_limit_s: float = np.inf,
    should_stop: Callable[[], bool] = lambda: False,
    patience_s: float = np.inf,
    loss: tuple[int, int] | None = None,
) -> WorstViolation:
    """Over the whole day, within the schedule's bands and its ramps.

    With `loss`, a (period, unit), it is over that period alone once the unit has tripped.
    After `patience_s`, any violation will do.
    """
    started, case, form = time.monotonic(), system.case, polytope_of(errors)
    periods, lost_unit = (np.array([loss[0]]), loss[1]) if loss else (np.arange(case.periods), None)
    tolerance_mwh = TOLERANCE_MWH * len(periods) / case.periods
    measure = _measure(system, errors, schedule, loss)
    inner = InnerProblem(system, errors, schedule, periods, lost_unit)
    mip, coordinates = kkt_program(inner, form, tolerance_mwh / case.hours)

    # HiGHS can take long to find any violation, so the most and the least net load come first.
    net_load = np.outer(case.series.net_load_sign[errors.series], np.ones(case.periods))
    worst = max((errors.extreme(sign * net_load).point for sign in (1, -1)), key=measure)
    violation_mwh = measure(worst) * case.hours
    tree = Tree(mip, None, lambda: False)
    try:
        while True:
            ended = tree.ending
            if found := tree.latest(0 if ended else POLL_S):
                day = (form.image @ found.values[coordinates]).reshape(worst.shape)
                if (found_mwh := measure(day) * case.hours) > violation_mwh:
                    worst, violation_mwh = day, found_mwh
            allowed_s = min(time_limit_s, patience_s if violation_mwh > tolerance_mwh else np.inf)
            if ended or should_stop() or time.monotonic() - started > allowed_s:
                break
    finally:
        tree.abandon()
    # The inner LP always has an optimum, so "infeasible" can only be numerical, and proves nothing.
    bound_mwh = np.inf if tree.bound == np.inf else -tree.bound * case.hours
    return WorstViolation(worst, violation_mwh, max(violation_mwh, bound_mwh), tolerance_mwh)


def _measure(
    system: System, errors: ErrorSet, schedule: Schedule, loss: tuple[int, int] | None
) -> Callable[[Floats], float]:
    """The least violation on a day of errors, in MW summed over periods."""
    if loss is None:
        whole = DayState(system, errors)
        whole.hold(schedule)
        return lambda day: whole.respond(day).violation_mw
    state = loss_state(system, errors, schedule, loss)
    return lambda day: state.respond(day[:, state.period]).violation_mw


def loss_state(
    system: System, errors: ErrorSet, schedule: Schedule, loss: tuple[int, int]
) -> PeriodState:
    state = PeriodState(system, PeriodErrors(system, errors, loss[0]), unit_lost=True)
    state.hold(schedule, loss[1])
    return state
