"""Multipliers from one solve to the next: out to the network's ids, and back.

Any λ and any μ ≥ 0 on today's constraints give a valid cut, by weak duality. So reading them back
has one duty: to give no weight to what is not a constraint today.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..case.multipliers import MOST_ENTRIES, BindingCut, NamedLimit, NamedMultipliers
from .limits import NO_OUTAGE, Limit
from .system import Multipliers, System

# Rounding must stay below `NO_PRICE`, or a source that had no price would get one.
DIGITS = 12
NAMES_IN_A_WARNING = 8


class CutDuals(NamedTuple):
    multipliers: Multipliers
    lost_unit: int | None


def named(
    system: System, flow_limits: Iterable[tuple[Limit, int]], cuts: Iterable[CutDuals]
) -> NamedMultipliers | None:
    """Each once, with all its periods. None if there are none."""
    case, ids = system.case, system.limits.ids
    islands = [case.bus_ids[bus] for bus in system.grid.reference_buses]

    def name(limit: Limit) -> dict[str, Any]:
        outage = {} if limit.outage == NO_OUTAGE else {"outage": ids[limit.outage]}
        return {"id": ids[limit.element], "direction": limit.sign} | outage

    bound: dict[Limit, set[int]] = defaultdict(set)
    for limit, period in flow_limits:
        bound[limit].add(period)
    summed: dict[tuple[Any, ...], set[int]] = defaultdict(set)
    for duals, lost in cuts:
        duals = _normalised(duals)
        summed[tuple(sorted(duals.limits.items())), tuple(duals.balance), lost].add(duals.period)
    if not bound and not summed:
        return None
    found = {
        "flow_limits": [
            name(limit) | {"periods": sorted(periods)}
            for limit, periods in islice(bound.items(), MOST_ENTRIES)
        ],
        "cuts": [
            {
                "periods": sorted(periods),
                "limits": [name(limit) | {"weight": weight} for limit, weight in limits],
                "balance": {bus: float(w) for bus, w in zip(islands, balance, strict=True) if w},
                "lost_unit": None if lost is None else case.units.ids[lost],
            }
            for (limits, balance, lost), periods in islice(summed.items(), MOST_ENTRIES)
        ],
    }
    return NamedMultipliers.model_validate(found)


def _normalised(duals: Multipliers) -> Multipliers:
    """The largest weight becomes 1, the scale that the tolerances are meant for."""
    largest = max([*abs(duals.balance), *duals.limits.values()]) or 1.0
    limits = {limit: round(float(w / largest), DIGITS) for limit, w in duals.limits.items()}
    balance = (duals.balance / largest).round(DIGITS)
    return Multipliers(duals.period, balance, {limit: w for limit, w in limits.items() if w})


class Carried:
    """The request's `warm_multipliers`, on today's constraints."""

    def __init__(self, system: System) -> None:
        self._system = system
        self.flow_limits: list[tuple[Limit, int]] = []
        self.cuts: list[CutDuals] = []
        self._unfit: dict[str, None] = {}
        if not (given := system.case.request.warm_multipliers):
            return
        case, ids = system.case, system.limits.ids
        self._elements = {name: element for element, name in reversed(list(enumerate(ids)))}
        self._outages = {ids[line]: line for line in system.limits.outages.covered.tolist()}
        self._units = {case.units.ids[unit]: unit for unit in system.losable_units.tolist()}
        self._islands = dict(zip(case.bus_ids, system.grid.island_of_bus.tolist(), strict=True))
        for each in given.flow_limits:
            for period in self._periods(each.periods):
                if limit := self._limit(each, period, unit_lost=False):
                    self.flow_limits.append((limit, period))
        self.flow_limits = list(dict.fromkeys(self.flow_limits))
        for cut in given.cuts:
            if cut.lost_unit is None or cut.lost_unit in self._units:
                self.cuts += [self._cut(cut, period) for period in self._periods(cut.periods)]
            else:
                self._unfit[f"the loss of {cut.lost_unit}"] = None

    @property
    def warnings(self) -> list[str]:
        names = ", ".join(islice(self._unfit, NAMES_IN_A_WARNING))
        if (more := len(self._unfit) - NAMES_IN_A_WARNING) > 0:
            names += f" and {more} more"
        opening = "Parts of warm_multipliers are not used, since this request has no such thing"
        return [f"{opening}: {names}."] if names else []

    def _periods(self, periods: list[int]) -> list[int]:
        count = self._system.case.periods
        self._unfit |= dict.fromkeys(f"period {period}" for period in periods if period >= count)
        return sorted({period for period in periods if period < count})

    def _limit(self, given: NamedLimit, period: int, *, unit_lost: bool) -> Limit | None:
        limits, element = self._system.limits, self._elements.get(given.id)
        outage = self._outages.get(given.outage) if given.outage else NO_OUTAGE
        if element is not None and outage is not None:
            limit = Limit(element, given.direction, outage, unit_lost or outage != NO_OUTAGE)
            # After an outage only the other lines are limited, and no unit is lost as well.
            is_line = element < len(self._system.grid.line_ids)
            is_posed = outage == NO_OUTAGE or (is_line and element != outage and not unit_lost)
            rating = limits.rating(limit.sign, emergency=limit.emergency)[element, period]
            if is_posed and np.isfinite(rating):
                return limit
        after = f" after the loss of {given.outage}" if given.outage else ""
        self._unfit[f"a limit on {given.id}{after}"] = None
        return None

    def _cut(self, given: BindingCut, period: int) -> CutDuals:
        balance, weights = np.zeros(self._system.grid.islands), defaultdict[Limit, float](float)
        for bus, weight in given.balance.items():
            if bus in self._islands:
                balance[self._islands[bus]] = weight
            else:
                self._unfit[f"bus {bus}"] = None
        for each in given.limits:
            if limit := self._limit(each, period, unit_lost=given.lost_unit is not None):
                weights[limit] += each.weight
        duals = _normalised(Multipliers(period, balance, weights))
        return CutDuals(duals, self._units[given.lost_unit] if given.lost_unit else None)
