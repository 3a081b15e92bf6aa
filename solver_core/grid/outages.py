"""How flows move when one line trips."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..arrays import Bools, Floats, Ints
from ..stopping import checkpoint
from .power_flow import Grid

BLOCK = 128
NEGLIGIBLE_FACTOR = 0.01
# Where less of a transfer between a line's ends takes other paths, dividing by that share would
# magnify rounding. The grid is factorised again without the line.
LEAST_DETOUR = 1e-4
MARGIN, MARGIN_MW = 1.1, 1.0


class Pairs(NamedTuple):
    """After `outage` trips, `line` takes on `factor` times its flow."""

    line: Ints
    outage: Ints
    factor: Floats

    def at_risk(self, largest_flow: Floats, limit: Floats) -> "Pairs":
        risky = abs(self.factor) * largest_flow[self.outage] > (limit - largest_flow)[self.line]
        return Pairs(self.line[risky], self.outage[risky], self.factor[risky])


class LineOutages:
    """Line outage distribution factors, kept sparse.

    Small factors are left out, until a line comes so near its limit that they could matter.
    """

    def __init__(self, grid: Grid, outages: Ints, limited: Bools) -> None:
        self._grid = grid
        self.splitting = outages[grid.bridges()[outages]] if outages.size else outages
        self.covered = np.setdiff1d(outages, self.splitting)
        self._detour = np.ones(len(grid.line_ids))
        self._refactorised: dict[int, Floats] = {}
        self._incomplete = limited.copy()
        self._shortlist: tuple[Floats, Floats, Pairs | None]
        self._shortlist = np.zeros(len(limited)), np.full(len(limited), np.inf), None
        """Flows a little above all that it has seen, the lowest limits, and their pairs at risk."""

    @cached_property
    def _pairs(self) -> Pairs:
        """On a large grid they take seconds, so they wait for a search, which can be stopped."""
        found = [Pairs(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
        for first in range(0, len(self.covered), BLOCK):
            checkpoint()
            outages = self.covered[first : first + BLOCK]
            found.append(self._large_factors(outages, self._incomplete))
        return _joined(found)

    def factors(self, lines: Ints, outages: Ints) -> Floats:
        """(line, outage)."""
        grid, _ = self._grid, self._pairs  # They bring the detours.
        rows = grid.shift_factors(sp.eye_array(len(grid.line_ids), format="csr")[lines])
        transfer = rows[:, grid.from_bus[outages]] - rows[:, grid.to_bus[outages]]
        factors: Floats = transfer / self._detour[outages]
        for column in np.flatnonzero(np.isin(outages, list(self._refactorised))):
            factors[:, column] = self._refactorised[outages[column]][lines]
        return factors

    def at_risk(self, largest_flow: Floats, limit: Floats) -> Pairs:
        """Every pair that could pass `limit` while no flow is larger than `largest_flow`."""
        if self.covered.size:
            unseen = NEGLIGIBLE_FACTOR * largest_flow[self.covered].max()
            near = np.flatnonzero(self._incomplete & (largest_flow + unseen > limit))
            for first in range(0, len(near), BLOCK):
                self._complete(near[first : first + BLOCK])
        flow, rating, shortlist = self._shortlist
        if shortlist is None or (largest_flow > flow).any() or (limit < rating).any():
            flow = np.where(largest_flow > flow, MARGIN * largest_flow + MARGIN_MW, flow)
            rating = np.minimum(rating, limit)
            shortlist = self._pairs.at_risk(flow, rating)
            self._shortlist = flow, rating, shortlist
        return shortlist.at_risk(largest_flow, limit)

    def _large_factors(self, outages: Ints, limited: Bools) -> Pairs:
        ends = self._grid.incidence[:, outages].toarray()
        transfer, own = self._grid.response(ends), (outages, np.arange(len(outages)))
        detour = 1 - transfer[own]
        for column in np.flatnonzero(abs(detour) < LEAST_DETOUR):
            outage = int(outages[column])
            self._refactorised[outage] = self._grid.without(outage).response(ends[:, column])
            transfer[:, column], detour[column] = self._refactorised[outage], 1.0
        self._detour[outages], transfer[own] = detour, 0
        factors = transfer / detour
        line, kept = np.nonzero((abs(factors) >= NEGLIGIBLE_FACTOR) & limited[:, None])
        return Pairs(line, outages[kept], factors[line, kept])

    def _complete(self, lines: Ints) -> None:
        factors = self.factors(lines, self.covered)
        row, column = np.nonzero(lines[:, None] != self.covered)
        others = ~np.isin(self._pairs.line, lines)
        kept = Pairs(
            self._pairs.line[others], self._pairs.outage[others], self._pairs.factor[others]
        )
        self._pairs = _joined([kept, Pairs(lines[row], self.covered[column], factors[row, column])])
        self._incomplete[lines], self._shortlist = False, (*self._shortlist[:2], None)


def _joined(parts: list[Pairs]) -> Pairs:
    return Pairs(*(np.concatenate(field) for field in zip(*parts, strict=True)))
