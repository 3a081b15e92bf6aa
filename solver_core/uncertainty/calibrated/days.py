"""Past days, restated for the farms as they stand today."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...case.indexed import Case
from ...case.uncertainty import Errors
from ..sample import ratio


@dataclass(frozen=True)
class Days:
    """Tables are (day, uncertain series, period), oldest day first."""

    forecasts: Floats
    """Tomorrow's forecast stands in where a day's own is not known."""
    errors: Floats
    outcomes: Floats
    """The errors, cut to what is physically possible with those forecasts."""

    def __len__(self) -> int:
        return len(self.errors)

    def select(self, days: Ints | Bools) -> "Days":
        return Days(self.forecasts[days], self.errors[days], self.outcomes[days])


def restate(case: Case, series: Ints, history: Errors) -> tuple[Days, Bools]:
    """Scale each farm to today's capacity. Keeps, and marks, the days on which all had some."""
    errors = case.series.stack(history)
    forecasts = np.broadcast_to(case.series.forecast, errors.shape).copy()
    low = np.broadcast_to(case.series.lowest_error, errors.shape).copy()
    high = np.broadcast_to(case.series.highest_error, errors.shape).copy()
    usable = np.ones(len(errors), dtype=bool)
    for index in series:
        name, growth, past = case.series.ids[index], np.ones((len(errors), 1)), None
        is_farm = index < case.series.farms
        if is_farm and name in (history.capacities_mw or {}):
            then = np.array((history.capacities_mw or {})[name])[:, None]
            growth = ratio(case.network.renewables[index].capacity_mw * growth, then)
            usable &= then[:, 0] > 0
        errors[:, index] *= growth
        if history.forecasts:
            past = (history.forecasts.renewables if is_farm else history.forecasts.loads).get(name)
        if past:
            forecasts[:, index] = np.array(past) * growth
            low[:, index], high[:, index] = -np.inf, np.inf  # these outcomes really happened
    days = Days(forecasts[:, series], errors[:, series], errors.clip(low, high)[:, series])
    return days.select(usable), usable
