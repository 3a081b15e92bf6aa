"""Reading a fractional commitment: which decisions are open, and which of them matter most."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..commitment.master import Master


class Stretch(NamedTuple):
    """Consecutive periods in which one unit is partly on. They are mostly one decision."""

    owner: int
    entries: Ints
    """Positions among the master's integers."""
    levels: Floats


def open_stretches(master: Master, levels: Floats, counts: Floats | None = None) -> list[Stretch]:
    """The fleets' `counts` come after the levels, and are open only while some level is."""
    periods, is_open = master.system.case.periods, master.is_fractional(levels)
    if counts is not None and is_open.any():
        is_open = np.append(is_open, abs(counts - counts.round()) > 0.01)
        levels = np.append(levels, counts)
    fractional = np.flatnonzero(is_open)
    breaks = np.flatnonzero((np.diff(fractional) > 1) | (fractional[1:] % periods == 0)) + 1
    groups = np.split(fractional, breaks) if fractional.size else []
    return [Stretch(int(entries[0]) // periods, entries, levels[entries]) for entries in groups]


def initial_pseudocosts(master: Master) -> Floats:
    """For each owner, a guess at what a wrong decision costs in one period. Only ratios count."""
    case, units = master.system.case, master.system.case.units
    idling = 0.3 * abs(units.cost_at_min).mean(axis=1) * case.hours
    starting = np.array([tiers[-1].cost for tiers in units.startup_tiers]) / 10
    of_units = idling + starting + 1e-3 * (1 + units.max_mw.max(axis=1))
    weights = np.full(len(master.integers) // case.periods, of_units.min(initial=1.0))
    if master.first_stage.balance_rows.size:
        weights[: len(of_units)] = of_units
    # Standing by costs nothing, so it is settled last.
    return np.where(master.is_standby[:: case.periods], 1e-6 * weights, weights)
