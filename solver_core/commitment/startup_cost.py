"""Start-up cost by time offline, as a matching of starts to earlier stops.

Equations 59 and 60. Every start pays the coldest price, and a match refunds the difference.
"""

import numpy as np

from ..algebra import total
from ..arrays import Floats
from ..case.indexed import Case
from ..case.network import StartupTier
from .statement import Statement
from .status import Status


def startup_price(tiers: list[StartupTier], offline_h: Floats) -> Floats:
    reached = np.searchsorted([tier.offline_h for tier in tiers[1:]], offline_h + 1e-9, "right")
    return np.array([tiers[tier].cost for tier in reached.tolist()], dtype=float)


def add_startup_cost(model: Statement, case: Case, status: Status) -> None:
    units, periods = case.units, np.arange(case.periods)
    coldest: Floats = np.array([tiers[-1].cost for tiers in units.startup_tiers])[:, None]
    model.pay(status.start * coldest)

    def refund(offline_h: Floats) -> Floats:
        rows = zip(units.startup_tiers, offline_h, strict=True)
        return coldest - case.table(startup_price(*row).tolist() for row in rows)

    elapsed_h = np.broadcast_to(periods * case.hours, units.max_mw.shape)
    by_lag = refund(elapsed_h) * (periods >= units.min_down[:, None])
    first = refund(elapsed_h - units.initial_status_h[:, None]) * (1 - units.initial_on[:, None])
    tiered = (by_lag + first).max(axis=1) > 0
    if not tiered.any():
        return

    # match[unit, t, lag]: the start in period t ends the stop of period t − lag.
    possible = (by_lag[:, None, :] > 0) & (periods[:, None] >= periods)
    match = model.variable("match", 0, np.ones(possible.shape), where=possible)
    first_match = model.variable("first_match", 0, np.ones(first.shape), where=first > 0)
    lags = np.flatnonzero(by_lag.any(axis=0)).tolist()
    starts = total([first_match, *(match[:, :, lag] for lag in lags)])
    model.require("start_matched_once", starts <= status.start, where=tiered[:, None])
    model.require("first_matched_once", first_match.summed(1) <= 1, where=first.any(axis=1))
    if lags:
        stops = total(match[:, :, lag].later(lag) for lag in lags)
        model.require("stop_matched_once", stops <= status.stop, by_lag.max(axis=1)[:, None] > 0)
    model.pay(first_match * -first)
    model.pay(match * -by_lag[:, None, :])
