"""Fleets of units of about one size. How many of a fleet run matters more than which.

Switch off the one that is half on, and its twin takes its place at almost the same cost. Allow at
most two of the fleet, or demand three, and the bound moves.
"""

import numpy as np

from ..algebra import Expression
from ..arrays import Floats
from ..commitment.master import Limited, Master

# The largest of a fleet over its smallest.
SIZE_RATIO = 1.25
# Until it is tried, a branch on a count is thought to gain this many times one on a unit.
PREFERENCE = 4.0


class Fleets:
    """A count is a position after the master's integers: fleet by fleet, for every period."""

    def __init__(self, master: Master) -> None:
        self._master, units = master, master.system.case.units
        sizes, has_choice = (
            units.max_mw.max(axis=1),
            (units.must_be_on < units.may_be_on).any(axis=1),
        )
        left, fleets = has_choice & bool(master.first_stage.balance_rows.size), []
        while left.any():
            fleets.append(left & (sizes * SIZE_RATIO >= sizes[left].max()))
            left = left & ~fleets[-1]
        members = [fleet for fleet in fleets if fleet.sum() > 1]
        self._members: Floats = np.array(members, dtype=float).reshape(len(members), len(sizes))
        """(fleet, unit)."""
        self._columns: dict[int, int] = {}

    def with_pseudocosts(self, of_owners: Floats) -> Floats:
        """Those guesses, and then one for each fleet."""
        members = self._members
        means = (
            members @ of_owners[: members.shape[1]] / members.sum(axis=1) if members.size else []
        )
        return np.append(of_owners, PREFERENCE * np.array(means))

    def counts(self, levels: Floats) -> Floats:
        shape = self._master.system.case.units.max_mw.shape
        return np.ravel(self._members @ levels[: shape[0] * shape[1]].reshape(shape))

    def limit(self, position: int, lower: float, upper: float) -> Limited:
        """A count gets its column when it is first limited."""
        master = self._master
        if position not in self._columns:
            fleet, period = divmod(position - len(master.integers), master.system.case.periods)
            count = master.variable("count", 0, self._members[fleet].sum(keepdims=True))
            running: Expression = master.first_stage.status.on[:, period].dot(self._members[fleet])
            master.require("counted", count.equals(running[None]))
            self._columns[position] = int(count.columns[0, 0])
        return Limited(self._columns[position], lower, upper)
