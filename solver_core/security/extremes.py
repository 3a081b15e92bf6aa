"""The scenarios that go with a robust schedule: the hardest, and three extreme ones."""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Floats
from ..recourse.instance import Instance
from ..recourse.trial import Trial
from ..result import ScenarioCheck
from ..schedule import Schedule
from .headroom import Ranking

MOST_TRIALS = 8


def assess(
    instance: Instance,
    schedule: Schedule,
    hard_days: Sequence[Floats] = (),
    failing_days: Sequence[Floats] = (),
    should_stop: Callable[[], bool] = lambda: False,
) -> tuple[ScenarioCheck | None, list[ScenarioCheck]]:
    """The hardest scenario in the set, and the three extreme ones. Once stopped, those done.

    `hard_days` lie in the set, and are known to leave no headroom. So do `failing_days`, which
    are known to break a limit.
    """
    system, errors = instance.system, instance.errors
    if not instance.is_uncertain:
        return None, []
    trial = Trial(system, schedule, should_stop)
    # Only a schedule that pays for slack is known to fail, and then it matters by how much.
    sources = system.sources
    slack = schedule.high[sources.unserved].any() or schedule.high[sources.surplus].any()
    ranking = Ranking(instance, trial.schedule, hard_days)
    days = ranking.days[:MOST_TRIALS] if slack or schedule.overloads.mw else [ranking.hardest()]
    days = [*failing_days[:MOST_TRIALS], *days]
    checks = [trial.check("hardest", errors.series, day, in_set=True) for day in days]
    worst = max(filter(None, checks), key=lambda check: check.violation_mwh, default=None)
    return worst, extreme_scenarios(instance, trial)


def extreme_scenarios(instance: Instance, trial: Trial) -> list[ScenarioCheck]:
    """Table 5 of Zhang et al.: every series at a bound, which a correlated set may not hold."""
    errors, is_load = instance.errors, instance.net_load > 0
    lower, upper = (end.reshape(is_load.shape) for end in (instance.day.lower, instance.day.upper))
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
