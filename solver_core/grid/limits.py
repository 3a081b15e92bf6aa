"""Flow limits: finding the broken ones, and writing those as rows over the sources."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..arrays import Floats, Ints
from ..case.indexed import Case, ids_of
from ..result import Violation
from .outages import LineOutages
from .power_flow import Grid
from .sources import Sources

NO_OUTAGE = -1
NOISE_MW = 1e-7
# Beyond this many, a solve with the sparse factors is quicker than a product with the PTDF.
MOST_DENSE_FACTORS = 200_000


class Limit(NamedTuple):
    """One side of one limit: sign · flow ≤ rating."""

    element: int
    """Lines come first, then interfaces."""
    sign: int
    outage: int = NO_OUTAGE
    emergency: bool = False


class LimitRow(NamedTuple):
    """A limit as `factors @ sources ≤ rhs`."""

    lines: Ints
    line_weights: Floats
    factors: Floats
    rhs: Floats
    """(period,): the rating, less the flow that phase shifters cause."""


class Overloads(NamedTuple):
    """Broken limits, one entry each. `case` is the column of the flows that breaks it."""

    element: Ints
    sign: Ints
    outage: Ints
    case: Ints
    mw: Floats
    emergency: bool

    def limit(self, entry: int) -> Limit:
        outage = int(self.outage[entry])
        emergency = self.emergency or outage != NO_OUTAGE
        return Limit(int(self.element[entry]), int(self.sign[entry]), outage, emergency)

    def totals(self, cases: int) -> Floats:
        return np.bincount(self.case, self.mw, cases).astype(float)

    def worst(
        self, most: int, known: Container[tuple[Limit, int]], beyond_mw: float = 0.0
    ) -> list[tuple[Limit, int]]:
        """Up to `most` new (limit, case) for each case, with one outage for each element."""
        if not (count := np.count_nonzero(self.mw > beyond_mw)):
            return []
        order = np.argsort(-self.mw, kind="stable")[:count]
        groups = (self.case * (self.element.max() + 1) + self.element)[order]
        chosen: dict[int, list[Limit]] = {}
        for first in np.sort(np.unique(groups, return_index=True)[1]).tolist():
            of_case = chosen.setdefault(case := int(self.case[order[first]]), [])
            if len(of_case) < most:
                limits = map(self.limit, order[groups == groups[first]])
                of_case += islice((each for each in limits if (each, case) not in known), 1)
        return [(limit, case) for case, of_case in chosen.items() for limit in of_case]


@dataclass(frozen=True)
class PaidOverloads:
    """Penalised slack on flow limits: MW by period, for each account of (element, outage)."""

    mw: dict[tuple[int, int], Floats] = field(default_factory=dict)

    def of(self, account: tuple[int, int], period: int) -> float:
        return float(self.mw[account][period]) if account in self.mw else 0.0


class Limits:
    """The limits on lines and interfaces. Rows are computed only for the limits in use."""

    def __init__(self, case: Case, grid: Grid, sources: Sources) -> None:
        lines, interfaces = case.network.lines, case.network.interfaces
        penalties = case.request.penalties
        self._grid, self._sources = grid, sources
        self._lines = len(lines)
        self.ids = grid.line_ids + ids_of(interfaces)
        index = {line: number for number, line in enumerate(grid.line_ids)}
        weights = sp.lil_array((len(interfaces), len(lines)))
        for row, interface in enumerate(interfaces):
            for line, weight in interface.line_weights.items():
                weights[row, index[line]] = weight
        self._interface_weights = sp.csr_array(weights)

        self.normal = case.table((line.limit_mw for line in lines), np.inf)
        emergency = case.table((line.emergency_limit_mw for line in lines), np.nan)
        self.emergency = np.where(np.isnan(emergency), self.normal, emergency)
        self.only_in_emergency = bool((self.emergency < self.normal).any())
        """Whether some line has no limit but its emergency one."""
        highest = case.table((interface.max_mw for interface in interfaces), np.inf)
        lowest = case.table((interface.min_mw for interface in interfaces), -np.inf)
        self._rating = {
            (sign, after_outage): np.vstack([rating, highest if sign > 0 else -lowest])
            for sign in (1, -1)
            for after_outage, rating in ((False, self.normal), (True, self.emergency))
        }

        listed = case.request.contingencies.lines
        outages = range(len(lines)) if listed == "all" else [index[line] for line in listed]
        limited = self.emergency.min(axis=1) < np.inf
        self.outages = LineOutages(grid, np.unique(np.array(outages, dtype=np.int64)), limited)

        self._outage_penalty = penalties.outage_overload_per_mwh
        self._penalty = [
            own or penalties.overload_per_mwh
            for own in [line.overload_penalty_per_mwh for line in lines]
            + [interface.overload_penalty_per_mwh for interface in interfaces]
        ]
        self._rows: dict[Limit, LimitRow] = {}

    def account(self, element: int, outage: int) -> tuple[int, int]:
        """The slack that an overload draws on."""
        return element, outage if self._outage_penalty else NO_OUTAGE

    def penalty(self, account: tuple[int, int]) -> float | None:
        element, outage = account
        return self._penalty[element] if outage == NO_OUTAGE else self._outage_penalty

    def paid_for(self, limit: Limit, period: int, paid: PaidOverloads) -> float:
        return paid.of(self.account(limit.element, limit.outage), period)

    def rhs(self, limit: Limit, period: int, paid: PaidOverloads) -> float:
        return float(self.row(limit).rhs[period]) + self.paid_for(limit, period, paid)

    def violation(self, element: int, outage: int, period: int, mw: float) -> Violation:
        return Violation(
            kind="overload" if element < self._lines else "interface_overload",
            id=self.ids[element],
            period=period,
            mw=mw,
            outage=None if outage == NO_OUTAGE else self.ids[outage],
        )

    def with_interfaces(self, flows: Floats) -> Floats:
        """(element, count) from (line, count)."""
        if len(self.ids) == self._lines:
            return flows
        return np.vstack([flows, np.asarray(self._interface_weights @ flows)])

    def rating(self, sign: int, *, emergency: bool) -> Floats:
        """(element, period)."""
        return self._rating[sign, emergency]

    def overloads(
        self,
        dispatch: Floats,
        periods: Ints,
        paid: PaidOverloads,
        *,
        unit_lost: bool = False,
    ) -> Overloads:
        """What each column of (source, count) breaks in its period, line outages included."""
        flows = self._flows(dispatch)
        all_flows = self.with_interfaces(flows)
        above = all_flows - self._rating[1, unit_lost][:, periods]
        below = -all_flows - self._rating[-1, unit_lost][:, periods]
        excess = np.array([above, below])
        side, element, case = np.nonzero(excess > NOISE_MW)
        signs, outage, mw = 1 - 2 * side, np.full(len(case), NO_OUTAGE), excess[side, element, case]
        if self.outages.covered.size and not unit_lost:
            *later, later_mw = self._after_outages(flows, periods)
            element, signs, outage, case = np.hstack([[element, signs, outage, case], later])
            mw = np.append(mw, later_mw)
        if paid.mw:
            accounts = map(self.account, element.tolist(), outage.tolist())
            mw -= np.fromiter(map(paid.of, accounts, periods[case]), float, len(mw))
        kept = mw > NOISE_MW
        return Overloads(element[kept], signs[kept], outage[kept], case[kept], mw[kept], unit_lost)

    def _flows(self, dispatch: Floats) -> Floats:
        if self._lines * self._sources.count > MOST_DENSE_FACTORS:
            return self._grid.flows(self._sources.placement @ dispatch)
        return np.asarray(self._flow_factors @ dispatch + self._grid.loop_flows[:, None])

    @cached_property
    def _flow_factors(self) -> Floats:
        """(line, source)."""
        return self._grid.response(self._sources.placement.toarray())

    def _after_outages(self, flows: Floats, periods: Ints) -> tuple[Ints, Ints, Ints, Ints, Floats]:
        rating = self.emergency[:, periods]
        line, outage, factor = self.outages.at_risk(
            abs(flows).max(axis=1), rating.min(axis=1) + NOISE_MW
        )
        moved = flows[line] + factor[:, None] * flows[outage]
        excess = abs(moved) - rating[line]
        pair, case = np.nonzero(excess > NOISE_MW)
        sign = np.where(moved[pair, case] < 0, -1, 1)
        return line[pair], sign, outage[pair], case, excess[pair, case]

    def row(self, limit: Limit) -> LimitRow:
        if limit not in self._rows:
            lines, weights = self._line_weights(limit)
            at_buses = self.bus_factors(lines, weights)
            factors = at_buses @ self._sources.placement
            factors[abs(factors) < 1e-11] = 0
            rating = self._rating[limit.sign, limit.emergency][limit.element]
            rhs = rating - weights @ self._grid.loop_flows[lines]
            self._rows[limit] = LimitRow(lines, weights, factors, rhs)
        return self._rows[limit]

    def factors(self, limits: Sequence[Limit]) -> Floats:
        """(limit, source)."""
        rows = [self.row(limit).factors for limit in limits]
        return np.array(rows).reshape(len(limits), self._sources.count)

    def bus_factors(self, lines: Ints, weights: Floats) -> Floats:
        """(bus,): the PTDF row of a weighted sum of lines."""
        row = sp.csr_array((weights, lines, [0, len(lines)]), shape=(1, self._lines))
        return np.asarray(self._grid.shift_factors(row)[0])

    def _line_weights(self, limit: Limit) -> tuple[Ints, Floats]:
        if limit.element >= self._lines:
            row = self._interface_weights[[limit.element - self._lines]]
            return row.indices.astype(np.int64), limit.sign * row.data
        line = np.array([limit.element])
        if limit.outage == NO_OUTAGE:
            return line, np.array([float(limit.sign)])
        factor = self.outages.factors(line, np.array([limit.outage])).item()
        return np.array([limit.element, limit.outage]), limit.sign * np.array([1.0, factor])
