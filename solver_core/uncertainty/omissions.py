"""What the history shows of the farms, and no set of any kind holds."""

from collections.abc import Iterator

import numpy as np

from ..case.indexed import Case
from ..case.uncertainty import Errors

# Meters and a farm's own consumption take it this share of its capacity past its limits.
METERING = 0.02


def left_out(case: Case, history: Errors) -> Iterator[str]:
    past_forecasts = history.forecasts.renewables if history.forecasts else {}
    for index, farm in enumerate(case.network.renewables):
        if not (errors := np.array(history.renewables.get(farm.id, []))).any():
            continue
        capacity = np.reshape((history.capacities_mw or {}).get(farm.id, farm.capacity_mw), (-1, 1))
        if farm.id in past_forecasts:
            actual = errors + past_forecasts[farm.id]
            beyond = np.maximum(actual - capacity, -actual)
        else:
            beyond = abs(errors) - capacity
        if days := int((beyond > METERING * capacity).any(axis=1).sum()):
            yield (
                f"On {days} past day(s), farm {farm.id} gave less than zero or more than its "
                f"capacity, by up to {beyond.max():.4g} MW. The set stops at those limits: check "
                "`capacity_mw`, or state its consumption as a load."
            )
        expected = case.series.forecast[index] > 0
        is_taken = (case.series.must_take[index, expected] > 1 - 1e-9).all()
        is_taken &= expected.any() or isinstance(farm.min_mw, list)
        if is_taken and farm.curtailable and (errors[:, ~expected] > 0).any():
            yield (
                f"All of farm {farm.id}'s forecast must be taken, but where that is zero a "
                "scenario may curtail it fully. If it cannot be, set `curtailable` to false."
            )
