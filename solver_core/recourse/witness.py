"""Passing a scenario without an LP, by adapting a redispatch that worked for another."""

import numpy as np

from ..arrays import Floats
from .problem import Recourse


def violation_bounds(recourse: Recourse, points: Floats, guesses: Floats) -> Floats:
    """For each point, an upper bound in MW on its least violation; infinite where it is large.

    Each guess, a column of (source, count), is clipped to what the point allows. Its imbalance
    is then shared among the sources in proportion to their headroom. That needs one period, and
    bands that stay put.
    """
    system, held, count = recourse.system, recourse.redispatch, len(points)
    if recourse.window.is_day or recourse.schedule.participation is not None:
        return np.full(count, np.inf)
    actual = recourse.window.actual(points)[:, :, 0].T
    least = actual * system.case.series.least_share[:, recourse.period, None]
    low = np.vstack([held.low.repeat(count, axis=1), least])
    high = np.vstack([held.high.repeat(count, axis=1), actual])
    dispatch = np.minimum(np.maximum(guesses, low), high)

    injects = system.injects[:, None]
    member = abs(system.balance * injects.T)
    imbalance = system.balance @ dispatch
    room = (np.where(injects * (member.T @ imbalance) < 0, high, low) - dispatch) * abs(injects)
    used = np.minimum(abs(imbalance) / np.maximum(member @ abs(room), 1e-12), 1)
    dispatch += room * (member.T @ used)

    violations: Floats = abs(system.balance @ dispatch).sum(axis=0)
    factors, rhs = held.watched
    hopeful = violations <= recourse.tolerance_mw
    hopeful &= (factors @ dispatch <= rhs[:, None] + recourse.tolerance_mw).all(axis=0)
    violations[~hopeful] = np.inf
    if hopeful.any():
        periods, paid = np.full(hopeful.sum(), recourse.period), recourse.schedule.overloads
        overloads = system.limits.overloads(
            dispatch[:, hopeful], periods, paid, unit_lost=recourse.lost_unit is not None
        )
        violations[hopeful] += overloads.totals(len(periods))
    return violations
