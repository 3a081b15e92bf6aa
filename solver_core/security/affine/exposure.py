"""Checking every limit against the whole set, for a dispatch that is linear in the errors."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...grid.limits import NO_OUTAGE, Limit
from ...recourse.problem import Recourse
from .regions import Region

MOST_BREACHES = 40
PAIRS_AT_ONCE = 20_000


class AffineRule(NamedTuple):
    """dispatch = `constant` + `slope` @ errors."""

    constant: Floats
    slope: Floats


class Edge(NamedTuple):
    """The most (+1) or the least (−1) that a source may give."""

    source: int
    sign: int


class Breach(NamedTuple):
    """What a rule breaks, and where it does so most."""

    what: Limit | Edge
    point: Floats
    bound_mw: float
    normal: Floats | None = None
    """Given where the point is only an estimate of the region's furthest this way."""


class _Flows(NamedTuple):
    elements: Ints
    outages: Ints
    constant: Floats
    slope: Floats
    emergency: bool


def limit_breaches(
    recourse: Recourse, region: Region, rule: AffineRule
) -> tuple[list[Breach], int]:
    """The limits that some error breaks, and how many were checked.

    Cheap bounds screen most limits out. If too many remain, the list ends in an infinite breach.
    """
    limits, period = recourse.system.limits, recourse.period
    suspects: list[tuple[float, Limit, Floats, float]] = []
    checks = 0
    for flows in _flows(recourse, region, rule):
        for sign in (1, -1):
            rating = limits.rating(sign, emergency=flows.emergency)[flows.elements, period]
            rhs = rating - sign * flows.constant
            near = np.flatnonzero(recourse.window.box_bounds(sign * flows.slope) > rhs)
            excess = region.quick_bounds(sign * flows.slope[near]) - rhs[near]
            checks += int(np.isfinite(rhs).sum())
            for row, excess_mw in zip(near[excess > 1e-7], excess[excess > 1e-7], strict=True):
                limit = Limit(
                    int(flows.elements[row]), sign, int(flows.outages[row]), flows.emergency
                )
                allowed = limits.paid_for(limit, period, recourse.schedule.overloads)
                suspects.append((excess_mw, limit, sign * flows.slope[row], rhs[row] + allowed))

    breaches: list[Breach] = []
    for _, limit, normal, rhs_mw in sorted(suspects, key=lambda suspect: -suspect[0]):
        if breach := breach_of(region, limit, normal, rhs_mw):
            if len(breaches) == MOST_BREACHES:
                return [*breaches, breach._replace(bound_mw=np.inf)], checks
            breaches.append(breach)
    return breaches, checks


def breach_of(region: Region, what: Limit | Edge, normal: Floats, rhs_mw: float) -> Breach | None:
    point, bound = region.support(normal)
    if bound <= rhs_mw + 1e-7:
        return None
    return Breach(what, point, bound - rhs_mw, normal if region.is_estimated else None)


def _flows(recourse: Recourse, region: Region, rule: AffineRule) -> Iterator[_Flows]:
    """With every line in service, and then after the line outages that could matter."""
    system, limits, unit_lost = (
        recourse.system,
        recourse.system.limits,
        recourse.lost_unit is not None,
    )
    flow = system.grid.flows(system.sources.placement @ rule.constant[:, None])
    response = system.grid.response(system.sources.placement @ rule.slope)
    elements = np.arange(len(limits.ids))
    intact = limits.with_interfaces(flow)[:, 0], limits.with_interfaces(response)
    yield _Flows(elements, np.full(len(elements), NO_OUTAGE), *intact, emergency=unit_lost)
    if unit_lost or not limits.outages.covered.size:
        return
    flow, bounds = flow[:, 0], recourse.window.box_bounds
    largest = np.maximum(flow + bounds(response), bounds(-response) - flow)
    pairs = limits.outages.at_risk(largest, limits.emergency[:, recourse.period])
    for first in range(0, len(pairs.line), PAIRS_AT_ONCE):
        batch = slice(first, first + PAIRS_AT_ONCE)
        line, outage, factor = pairs.line[batch], pairs.outage[batch], pairs.factor[batch]
        moved = response[line] + factor[:, None] * response[outage]
        yield _Flows(line, outage, flow[line] + factor * flow[outage], moved, emergency=True)
