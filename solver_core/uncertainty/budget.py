"""The budget set: a box, with limits on the sum of scaled errors over time and over space.

Zhang et al. (2019) size the box and the budgets by Chebyshev's inequalities.
"""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..arrays import Bools, Floats
from .base import ErrorSet, LinearForm, Support
from .program import WarmProgram
from .sample import MEMBERSHIP_TOLERANCE, ErrorLimits, Sample, ratio


class BudgetSet(ErrorSet):
    """|x| ≤ Kσ, and |x|/σ sums to at most Γ_T for each series and Γ_S for each period."""

    def __init__(
        self, sample: Sample, radius: float, time_confidence: float, space_confidence: float
    ) -> None:
        self.series, self.periods = sample.series, sample.errors.shape[2]
        self.radius, self.sigma = radius, sample.sigma
        usage = ratio(abs(sample.errors), self.sigma)
        self.time_budgets = _cantelli_bound(usage.sum(axis=2), time_confidence)
        self.space_budgets = _cantelli_bound(usage.sum(axis=1), space_confidence)
        if len(self.series) == 1:
            self.space_budgets[:] = radius  # no tighter than the box

        reach = np.minimum(radius, self.time_budgets)[:, None] * self.sigma
        self._box = ErrorLimits(sample.physical.clip(-reach), sample.physical.clip(reach))
        self._most_up = ratio(self._box.high, self.sigma)
        self._most_down = ratio(-self._box.low, self.sigma)

    def support(self, direction: Floats) -> Support:
        worth = abs(direction) * self.sigma
        most = np.where(direction > 0, self._most_up, self._most_down) * (worth > 0)
        # Filling one family of budgets solves a relaxation, which is exact if the other holds.
        usage = _fill(worth.T, most.T, self.space_budgets).T
        if (usage.sum(axis=1) > self.time_budgets).any():
            usage = _fill(worth, most, self.time_budgets)
            if (usage.sum(axis=0) > self.space_budgets).any():
                return self._extreme_under_both_budgets(direction, worth, most)
        return Support(np.sign(direction) * usage * self.sigma, float(np.vdot(worth, usage)))

    def quick_bounds(self, period: int, directions: Floats) -> Floats:
        worth = abs(directions) * self.sigma[:, period]
        most = np.where(directions > 0, self._most_up[:, period], self._most_down[:, period])
        usage = _fill(worth, most, self.space_budgets[period : period + 1])
        return np.asarray((worth * usage).sum(axis=1))

    def contains(self, days: Floats) -> Bools:
        return self._box.hold(days) & self.surrounds(days)

    def begins_with(self, errors: Floats) -> bool:
        """No error at all is the rest of the day that takes least from the budgets."""
        day = np.pad(errors, ((0, 0), (0, self.periods - errors.shape[1])))
        return bool(self.contains(day[None])[0])

    def surrounds(self, days: Floats) -> Bools:
        in_box = ErrorLimits(-self.radius * self.sigma, self.radius * self.sigma).hold(days)
        usage = ratio(abs(days), self.sigma)
        in_time = usage.sum(axis=2) <= self.time_budgets + MEMBERSHIP_TOLERANCE
        in_space = usage.sum(axis=1) <= self.space_budgets + MEMBERSHIP_TOLERANCE
        return np.asarray(in_box & in_time.all(axis=1) & in_space.all(axis=1))

    def linear_form(self) -> LinearForm:
        """u is |x|/σ upwards, then downwards."""
        scale, (rows, budgets) = sp.diags_array(self.sigma.ravel()), self._budget_rows()
        most = np.append(self._most_up, self._most_down)
        image, both_ways = sp.hstack([scale, -scale]), sp.hstack([rows, rows])
        return LinearForm(sp.csr_array(image), 0 * most, most, sp.csr_array(both_ways), budgets)

    def _extreme_under_both_budgets(
        self, direction: Floats, worth: Floats, most: Floats
    ) -> Support:
        self._program.set_column_bounds(np.zeros(most.size), most.ravel())
        usage, duals = self._program.maximise(worth.ravel())
        time_price, space_price = np.split(duals.clip(0), [len(self.series)])
        unpriced = (worth - time_price[:, None] - space_price).clip(0)
        bound = time_price @ self.time_budgets + space_price @ self.space_budgets
        point = np.sign(direction) * usage.reshape(most.shape).clip(0, most) * self.sigma
        return Support(point, float(bound + np.vdot(unpriced, most)))

    def _budget_rows(self) -> tuple[sp.csr_array, Floats]:
        count, periods = self.sigma.shape
        over_time = sp.kron(sp.eye_array(count), np.ones((1, periods)))
        over_space = sp.kron(np.ones((1, count)), sp.eye_array(periods))
        budgets = np.concatenate([self.time_budgets, self.space_budgets])
        return sp.csr_array(sp.vstack([over_time, over_space])), budgets

    @cached_property
    def _program(self) -> WarmProgram:
        rows, budgets = self._budget_rows()
        program = WarmProgram(np.zeros(self.sigma.size), np.zeros(self.sigma.size))
        program.add_rows(rows, np.full(len(budgets), -np.inf), budgets)
        return program


def _cantelli_bound(sums: Floats, confidence: float) -> Floats:
    return np.asarray(sums.mean(axis=0) + sums.std(axis=0) * np.sqrt(1 / (1 - confidence) - 1))


def _fill(worth: Floats, most: Floats, budgets: Floats) -> Floats:
    """Spend each row's budget on its entries, the most valuable first."""
    usage = most.copy()
    budgets = np.broadcast_to(budgets, len(most))
    rows = np.flatnonzero(most.sum(axis=1) > budgets)[:, None]
    if len(rows):
        order = np.argsort(-worth[rows[:, 0]], axis=1)
        wanted = most[rows, order]
        left = budgets[rows] - wanted.cumsum(axis=1) + wanted
        usage[rows, order] = np.minimum(np.maximum(left, 0), wanted)
    return usage
