"""System totals: how far net load may move, and how far the units can follow."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..grid.system import System
from ..recourse.instance import Instance
from ..result import Margins
from ..schedule import Schedule, with_full_reach


class NetLoadRange(NamedTuple):
    """(period,) each, over the set."""

    low: Floats
    high: Floats
    curtailed_low: Floats
    """With all that may be curtailed left out."""


def net_load_range(instance: Instance) -> NetLoadRange:
    series, periods = instance.case.series, instance.periods
    net = np.broadcast_to(series.net_load_sign[:, None], series.forecast.shape)

    def largest(weights: Floats) -> Floats:
        errors = [each.support(weights[each.series, t]).bound for t, each in enumerate(periods)]
        return np.asarray((weights * series.forecast).sum(axis=0) + errors)

    return NetLoadRange(-largest(-net), largest(net), -largest(-net * series.least_share))


def margins(system: System, net_load: NetLoadRange, schedule: Schedule) -> Margins:
    series, sources = system.case.series, system.sources
    schedule, net = with_full_reach(system, schedule), series.net_load_sign[:, None]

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
        net_load_low_mw=listed(net_load.low),
        net_load_high_mw=listed(net_load.high),
        up_need_mw=listed((net_load.high - drawn).clip(0)),
        up_room_mw=listed(np.maximum(*edges).sum(axis=0)),
        down_need_mw=listed((drawn - net_load.curtailed_low).clip(0)),
        down_room_mw=listed(-np.minimum(*edges).clip(max=0).sum(axis=0)),
    )
