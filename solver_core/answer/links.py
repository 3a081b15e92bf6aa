"""What the links carry and lose, and where two of them burn energy between them."""

from collections import defaultdict

import numpy as np

from ..arrays import Floats
from ..case.indexed import by_id, ids_of
from ..grid.system import System
from ..result import Result, Table
from ..schedule import Schedule


def link_tables(system: System, dispatch: Floats) -> tuple[Table, Table]:
    """The flows, and the losses of the links that have any."""
    links, ids = system.links, ids_of(system.case.network.hvdc_links)
    legs, lossy = dispatch[system.sources.hvdc], np.flatnonzero(links.is_lossy)
    losses = by_id([ids[link] for link in lossy], links.losses(legs)[lossy])
    return by_id(ids, links.flows(legs)), losses


def fill_links(result: Result, system: System, schedule: Schedule) -> None:
    result.hvdc_flows_mw, result.hvdc_losses_mw = link_tables(system, schedule.dispatch)
    if schedule.reversed_links is not None:
        names = [system.case.network.hvdc_links[link].id for link in system.links.reversible]
        result.hvdc_reversed = dict(
            zip(names, (schedule.reversed_links > 0.5).tolist(), strict=True)
        )
    result.warnings += _opposed(system, schedule)


def _opposed(system: System, schedule: Schedule) -> list[str]:
    """Two links are two assets, so they may. But it is seldom what was meant."""
    links, noise = system.case.network.hvdc_links, system.case.tolerance_mw
    low, base, high = (
        system.links.flows(table[system.sources.hvdc])
        for table in (schedule.low, schedule.dispatch, schedule.high)
    )
    senders = defaultdict(list)
    for k, link in enumerate(links):
        ends, back = (link.from_bus, link.to_bus), link.reverse_efficiency or link.efficiency
        senders[ends].append((k, link.efficiency, base[k] > noise, high[k] > noise))
        senders[ends[::-1]].append((k, back, base[k] < -noise, low[k] < -noise))
    found: dict[tuple[int, int], str] = {}
    for (start, end), outward in senders.items():
        for one, there, does, may in outward:
            for other, back, does_too, may_too in senders[end, start]:
                if one >= other or there * back > 1 - 1e-9:
                    continue
                if (both := does & does_too).any():
                    found[one, other] = f"flow against each other in period {both.argmax()}"
                elif (may & may_too).any():
                    found.setdefault((one, other), "may flow against each other in a redispatch")
    return [
        f"Links {links[one].id} and {links[other].id} {words}, which burns energy. "
        "Give them as one link with a negative min_mw to forbid that."
        for (one, other), words in found.items()
    ]
