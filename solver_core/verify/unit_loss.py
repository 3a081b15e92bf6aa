"""The loss of one unit that is on, in the forecast case: some redispatch must make it up.

It starts either all the units that stand by in that period, or none.
"""

import highspy
import numpy as np
import scipy.sparse as sp

from .day import Array, Problems
from .network import PowerFlow
from .stores import StoreReach

# The LP's own tolerances are absolute, so its unit of power is this many of the request's.
TOLERANCES_A_UNIT = 1e3
# In that unit. A bound so far away is none, and would only cost the LP its digits.
FAR = 1e7


def check_unit_losses(flow: PowerFlow) -> Problems:
    units, asked = flow.fleet.units, flow.day.request.contingencies.units
    if not asked:
        return
    redispatch = _MakeUp(flow)
    for name in units.ids if asked == "all" else asked:
        lost = units.index[name]
        for period in np.flatnonzero(flow.fleet.on[lost]).tolist():
            if (violation := redispatch.least_violation(lost, period)) > units.tolerance:
                yield f"unit {name}, period {period}: its loss leaves {violation:.6g} MW uncovered"
                break


def _moves(flow: PowerFlow, stores: StoreReach) -> tuple[sp.csc_array, Array, Array]:
    """All that can move, units and stores first: its (bus, mover) injection, and its least and
    most change."""
    day, fleet, others, slack = flow.day, flow.fleet, flow.others, flow.slack
    buyers, bought, give = others.buyers, others.bought, others.buyers.given("corrective_mw")
    shed, spill = slack.allowed["unserved_load"], slack.allowed["surplus"]
    eased = np.flatnonzero((shed + spill).any(axis=1))
    movers = [
        (day.at_buses(day.bus_rows(fleet.units)), fleet.output, *fleet.reach()),
        (day.at_buses(day.bus_rows(others.stores)), stores.power, *stores.after_a_loss()),
        (
            day.at_buses(day.bus_rows(buyers)),
            -bought,
            -np.minimum(bought + give, buyers.given("max_mw")),
            -(bought - give).clip(0),
        ),
        (
            day.at_buses(day.bus_rows(others.farms)),
            others.generated,
            others.least_taken,
            others.available,
        ),
        *others.links.moves(),
        (day.at_buses(eased), (slack.unserved - slack.surplus)[eased], -spill[eased], shed[eased]),
    ]
    return (
        sp.csc_array(sp.hstack([placement for placement, *_ in movers])),
        np.vstack([low - now for _, now, low, _ in movers]).clip(max=0),
        np.vstack([high - now for _, now, _, high in movers]).clip(min=0),
    )


def _open_ended(bounds: Array, side: int) -> Array:
    return np.where(side * bounds > FAR, side * np.inf, bounds)


class _MakeUp:
    """One LP over the changes. A line or interface gets its row once it has been overloaded."""

    def __init__(self, flow: PowerFlow) -> None:
        self.unit_mw = unit_mw = TOLERANCES_A_UNIT * flow.day.tolerance_mw
        self.fleet, self.stores = flow.fleet, StoreReach(flow.others)
        placement, down, up = _moves(flow, self.stores)
        self.output, self.down, self.up = flow.fleet.output / unit_mw, down / unit_mw, up / unit_mw
        effect, weights = flow.circuit.flows(placement.toarray()), flow.interface_weights.tocsr()
        self.effect = np.vstack([effect, weights @ effect])
        self.balance = np.zeros((flow.circuit.islands, placement.shape[1]))
        np.add.at(self.balance, flow.circuit.island, placement.toarray())
        self.is_source = np.diff(placement.indptr) == 1  # Unlike a link.
        limit = flow.emergency_limit() + flow.slack.allowed["overload"]
        low, high = flow.interface_limits()
        flows = np.vstack([flow.flows, weights @ flow.flows])
        self.least = _open_ended((np.vstack([-limit, low]) - flows) / unit_mw, -1)
        self.most = _open_ended((np.vstack([limit, high]) - flows) / unit_mw, 1)
        self.watched: list[int] = []
        self.columns = np.arange(placement.shape[1], dtype=np.int32)
        self.lp = highspy.Highs()  # type: ignore[no-untyped-call]
        self.lp.setOptionValue("output_flag", False)
        self.lp.addVars(len(self.columns), np.zeros(len(down)), np.zeros(len(down)))
        for row in self.balance:
            self._add_soft_row(row)

    def least_violation(self, lost: int, period: int) -> float:
        down, up = self.down[:, period].copy(), self.up[:, period].copy()
        down[lost] = up[lost] = -self.output[lost, period]
        violation = self._outside_gaps(lost, period, down, up)
        called = np.flatnonzero(self.fleet.standby[:, period] > 0)
        if violation <= self.fleet.units.tolerance or not len(called):
            return violation
        down[called] = self.fleet.minimum[called, period] / self.unit_mw
        up[called] = self.fleet.start_ceiling[called, period] / self.unit_mw
        return min(violation, self._outside_gaps(lost, period, down, np.maximum(down, up)))

    def _outside_gaps(self, lost: int, period: int, down: Array, up: Array) -> float:
        """Where a store lands on a power that it cannot give, try each side of that gap."""
        violation, change = self._solve(lost, period, down, up)
        if violation > self.fleet.units.tolerance:
            return violation
        for row, power in enumerate(self.stores.power[:, period]):
            mover = len(self.output) + row
            for gap in self.stores.gaps(row, period):
                start, end = (np.array(gap) - power) / self.unit_mw
                margin = 1 / TOLERANCES_A_UNIT
                if start + margin < change[mover] < end - margin:
                    below, above = up.copy(), down.copy()
                    below[mover], above[mover] = start, end
                    sides = [
                        self._outside_gaps(lost, period, low, np.maximum(low, high))
                        for low, high in ((down, below), (above, up))
                        if low[mover] <= high[mover] + margin
                    ]
                    return min(sides, default=np.inf)
        return violation

    def _solve(self, lost: int, period: int, down: Array, up: Array) -> tuple[float, Array]:
        least, most = self.least[:, period], self.most[:, period]

        def overloads(change: Array) -> Array:
            moved = self.effect @ change
            return np.asarray(np.maximum(moved - most, least - moved))

        change = self._in_proportion(lost, up)
        fits = change is not None and (down <= change).all() and (change <= up).all()
        if change is not None and fits and (overloads(change) <= 1e-6).all():
            return 0.0, change
        down, up = _open_ended(down, -1), _open_ended(up, 1)
        self.lp.changeColsBounds(len(self.columns), self.columns, down, up)
        while True:
            for row, line in enumerate(self.watched, start=len(self.balance)):
                self.lp.changeRowBounds(row, least[line], most[line])
            self.lp.run()
            if self.lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return np.inf, down
            change = np.array(self.lp.getSolution().col_value[: len(self.columns)])
            excess = overloads(change)
            excess[self.watched] = 0
            if not (excess > 1e-6).any():
                return self.unit_mw * self.lp.getObjectiveValue(), change
            self.watched.append(int(excess.argmax()))
            self._add_soft_row(self.effect[self.watched[-1]])

    def _in_proportion(self, lost: int, up: Array) -> Array | None:
        """The simplest redispatch: all in the island rise by the same share of their room."""
        room = up.clip(0) * self.is_source * self.balance[self.balance[:, lost].argmax()]
        if room.sum() < -up[lost]:
            return None
        change: Array = room * -up[lost] / (room.sum() or 1)
        change[lost] = up[lost]
        return change

    def _add_soft_row(self, coefficients: Array) -> None:
        """A row that equals zero, unless two new columns pay for the difference."""
        row = np.array([self.lp.getNumRow()], dtype=np.int32)
        used = self.columns[abs(coefficients) > 1e-9]
        self.lp.addRow(0, 0, len(used), used, coefficients[used])
        for sign in (1.0, -1.0):
            self.lp.addCol(1, 0, highspy.kHighsInf, 1, row, np.array([sign]))
