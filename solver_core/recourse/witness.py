"""Passing a scenario without an LP, by adapting a redispatch that worked for another."""

import numpy as np

from ..arrays import Floats
from .period import PeriodState


def adapted_violations(state: PeriodState, points: Floats, guesses: Floats) -> Floats:
    """For each point, an upper bound in MW on its least violation; infinite where it is large.

    Each guess, a column of (source, count), is clipped to what the point allows. Its imbalance
    is then shared among the sources in proportion to their room.
    """
    system, count = state.system, len(points)
    actual = state.errors.actual(points)
    least = actual * system.sources.least_share[:, state.period, None]
    low = np.vstack([np.repeat(state.low[:, None], count, axis=1), least])
    high = np.vstack([np.repeat(state.high[:, None], count, axis=1), actual])
    dispatch = np.minimum(np.maximum(guesses, low), high)

    # A link between islands helps one only at the cost of the other, so it stays put.
    injects = system.balance.sum(axis=0)[:, None]
    member = abs(system.balance * injects.T)
    imbalance = system.balance @ dispatch
    room = (np.where(injects * (member.T @ imbalance) < 0, high, low) - dispatch) * abs(injects)
    used = np.minimum(abs(imbalance) / np.maximum(member @ abs(room), 1e-12), 1)
    dispatch += room * (member.T @ used)

    violations: Floats = abs(system.balance @ dispatch).sum(axis=0)
    factors, rooms = state.redispatch.watched
    hopeful = violations <= state.tolerance_mw
    hopeful &= (factors @ dispatch <= rooms[:, None] + state.tolerance_mw).all(axis=0)
    violations[~hopeful] = np.inf
    if hopeful.any():
        periods = np.full(hopeful.sum(), state.period)
        overloads = system.limits.overloads(
            dispatch[:, hopeful], periods, state.allowance, unit_lost=state.lost_unit is not None
        )
        violations[hopeful] += overloads.totals(len(periods))
    return violations
