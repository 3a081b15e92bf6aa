"""System totals: how far net load may move, and how far the units can follow."""

import numpy as np

from ..arrays import Floats
from ..recourse.instance import Instance
from ..result import Margins
from ..schedule import Schedule, with_full_reach


def margins(instance: Instance, schedule: Schedule) -> Margins:
    system, periods = instance.system, instance.periods
    series, sources = system.case.series, system.sources
    schedule = with_full_reach(system, schedule)
    net = np.broadcast_to(series.net_load_sign[:, None], series.forecast.shape)

    def largest(weights: Floats) -> Floats:
        errors = [each.support(weights[each.series, t]).bound for t, each in enumerate(periods)]
        return np.asarray((weights * series.forecast).sum(axis=0) + errors)

    def listed(values: Floats) -> list[float]:
        return list((values.round(6) + 0.0).tolist())

    # What the series draw in the forecast case, with renewables as dispatched.
    drawn = (net * schedule.dispatch[sources.series]).sum(axis=0)
    injects = system.injects[: sources.standby.stop, None]
    edges = [
        injects * (edge - schedule.dispatch[sources.scheduled])[: len(injects)]
        for edge in (schedule.low, schedule.high)
    ]
    return Margins(
        load_mw=listed(series.forecast[series.farms :].sum(axis=0)),
        net_load_mw=listed((net * series.forecast).sum(axis=0)),
        net_load_low_mw=listed(-largest(-net)),
        net_load_high_mw=listed(largest(net)),
        up_need_mw=listed((largest(net) - drawn).clip(0)),
        up_room_mw=listed(np.maximum(*edges).sum(axis=0)),
        down_need_mw=listed((largest(-net * series.least_share) + drawn).clip(0)),
        down_room_mw=listed(-np.minimum(*edges).clip(max=0).sum(axis=0)),
    )
