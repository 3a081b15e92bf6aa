"""The scenarios that go with a robust schedule: the hardest, and three extreme ones."""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Floats
from ..grid.system import System
from ..recourse.period import PeriodErrors
from ..recourse.trial import Trial
from ..result import ScenarioCheck
from ..schedule import Schedule
from ..uncertainty.base import ErrorSet
from .headroom import Ranking

MOST_TRIALS = 8


def assess(
    system: System,
    errors: ErrorSet,
    schedule: Schedule,
    hard_days: Sequence[Floats] = (),
    should_stop: Callable[[], bool] = lambda: False,
) -> tuple[ScenarioCheck | None, list[ScenarioCheck]]:
    """The hardest scenario in the set, and the three extreme ones. Once stopped, those done.

    `hard_days` are days of the set, as (uncertain series, period), that are known to leave no room.
    """
    if not errors.series.size:
        return None, []
    trial = Trial(system, schedule, should_stop)
    # Only a schedule that pays for slack is known to fail, and then it matters by how much.
    sources = system.sources
    slack = schedule.high[sources.unserved].any() or schedule.high[sources.surplus].any()
    ranking = Ranking(system, errors, trial.schedule, hard_days)
    days = ranking.days[:MOST_TRIALS] if slack or schedule.allowance.bought else [ranking.hardest()]
    checks = [trial.check("hardest", errors.series, day, in_set=True) for day in days]
    worst = max(filter(None, checks), key=lambda check: check.violation_mwh, default=None)
    return worst, extreme_scenarios(trial, errors)


def extreme_scenarios(trial: Trial, errors: ErrorSet) -> list[ScenarioCheck]:
    """Table 5 of Zhang et al.: every series at a bound, which a correlated set may not hold."""
    system = trial.system
    periods = [PeriodErrors(system, errors, period) for period in range(errors.periods)]
    lower = np.column_stack([period.lower for period in periods])
    upper = np.column_stack([period.upper for period in periods])
    is_load = system.case.series.net_load_sign[errors.series, None] > 0
    low, high = np.where(is_load, lower, upper), np.where(is_load, upper, lower)
    first = np.arange(errors.periods) % 2 == 0
    days = {
        "low_net_load": low,
        "swings_from_low": np.where(first, low, high),
        "swings_from_high": np.where(first, high, low),
    }
    inside = errors.contains(np.array(list(days.values())))
    checks = (
        trial.check(name, errors.series, day, bool(in_set))
        for (name, day), in_set in zip(days.items(), inside, strict=True)
    )
    return list(filter(None, checks))
