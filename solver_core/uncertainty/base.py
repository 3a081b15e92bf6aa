"""What the solver may ask of a set of errors, whatever its kind."""

from abc import ABC, abstractmethod
from bisect import bisect_left
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..arrays import Bools, Floats, Ints


class Support(NamedTuple):
    """The maximum of a linear function over a set."""

    point: Floats
    """A point of the set, as (series, period), that attains the maximum up to rounding."""
    bound: float
    """A proved upper bound on the maximum."""


class LinearForm(NamedTuple):
    """A polytope as the days `image @ u`, flattened, with low ≤ u ≤ high and rows @ u ≤ heights.

    Every number is finite.
    """

    image: sp.csr_array
    low: Floats
    high: Floats
    rows: sp.csr_array
    heights: Floats


class ErrorSet(ABC):
    """A convex, bounded set of error days. A day is an array of (uncertain series, period)."""

    series: Ints
    """The uncertain series, as rising indices into the case's renewables followed by its loads."""
    periods: int
    is_dear = False
    """Whether a support can take so long that proofs should go by `estimate`."""

    @abstractmethod
    def support(self, direction: Floats) -> Support:
        """Maximise `(direction * x).sum()` over the set."""

    def estimate(self, period: int, direction: Floats) -> Support:
        """The support in one period of something that contains the set. Its point is (series,).

        It may be cheaper than `support`, and then it tightens with each call of that.
        """
        day = np.zeros((len(self.series), self.periods))
        day[:, period] = direction
        point, bound = self.support(day)
        return Support(point[:, period], bound)

    @abstractmethod
    def quick_bounds(self, period: int, directions: Floats) -> Floats:
        """For each row of (count, series), a cheap upper bound on `row @ x[:, period]`."""

    @abstractmethod
    def contains(self, days: Floats) -> Bools:
        """Which of (day, series, period) lie in the set."""

    @abstractmethod
    def begins_with(self, errors: Floats) -> bool:
        """Whether some day in the set begins with (series, period), which is not a whole day."""

    def periods_inside(self, errors: Floats) -> int:
        """For how many of (series, period), from the first, some day in the set is the same."""

        def has_left(period: int) -> bool:
            so_far = errors[:, : period + 1]
            is_whole = period + 1 == self.periods
            return not (self.contains(so_far[None])[0] if is_whole else self.begins_with(so_far))

        known: int = errors.shape[1]
        if not known or not has_left(known - 1):
            return known
        return bisect_left(range(known - 1), True, key=has_left)

    def surrounds(self, days: Floats) -> Bools:
        """Like `contains`, for other days' errors: tomorrow's physical limits do not bind them."""
        return self.contains(days)

    def planes(self, period: int) -> list[tuple[Floats, float]]:
        """A few (normal, height) that bound `x[:, period]`, if they say most about its shape."""
        return []

    def linear_form(self) -> LinearForm | None:
        """The whole set, for use inside another program. None unless it is a polytope."""
        return None
