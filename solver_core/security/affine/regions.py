"""The errors that a rule is proved over: the set itself, or what curtailment leaves of it."""

from typing import Protocol

import numpy as np

from ...arrays import Floats
from ...recourse.window import Window


class Region(Protocol):
    """Convex, and holding each error of the set or one that differs only by less wind."""

    is_estimated: bool
    """Whether `support` may reach beyond the region."""

    def quick_bounds(self, normals: Floats) -> Floats:
        """An upper bound on each row's maximum."""

    def support(self, normal: Floats) -> tuple[Floats, float]:
        """A maximiser, and an upper bound on the maximum."""

    def tightened(self, normal: Floats) -> tuple[Floats, float]:
        """The same, and never an estimate."""


class WholeSet:
    """The units follow all the wind that comes. That suits a set which is tight on both sides."""

    def __init__(self, window: Window) -> None:
        self._window, self.is_estimated = window, window.errors.is_dear

    def quick_bounds(self, normals: Floats) -> Floats:
        return self._window.quick_bounds(normals)

    def support(self, normal: Floats) -> tuple[Floats, float]:
        return self._window.estimate(normal)

    def tightened(self, normal: Floats) -> tuple[Floats, float]:
        day, bound = self._window.support(normal)
        return self._window.point(day), bound


class CurtailedSet:
    """The set's box, with net load held near its highest by curtailing the wind that is spare.

    No linear rule can curtail a surplus without also wasting a shortage. Here that comes first:
    every farm can fall to its own lowest error, so net load can always be raised to `_least`.
    """

    def __init__(self, window: Window, net_load_sign: Floats) -> None:
        self._sign, self.is_estimated = net_load_sign, False
        # In net load, each series runs from `_start` to `_start + _range`.
        self._start = np.where(net_load_sign > 0, window.lower, -window.upper)
        self._range = window.upper - window.lower
        highest = window.support(net_load_sign).bound
        firm = net_load_sign * ~window.harmless
        curtailed = -window.support(-firm).bound - window.lower[window.harmless].sum()
        self._least, self._most = np.array([min(curtailed, highest), highest]) - self._start.sum()
        calm = window.support(firm).bound - window.lower[window.harmless].sum()
        self.holds_calm = bool(calm - highest < 1e-4)
        """Whether the set lets all farms be at their lowest at once. No other wind then matters."""

    def quick_bounds(self, normals: Floats) -> Floats:
        return np.asarray((normals * self._maximisers(normals)).sum(axis=1))

    def support(self, normal: Floats) -> tuple[Floats, float]:
        point = self._maximisers(normal[None])[0]
        return point, float(normal @ point)

    tightened = support

    def _maximisers(self, normals: Floats) -> Floats:
        """Raise the most valuable series first, until they stop paying or the total is reached."""
        worth = normals * self._sign
        total = ((worth > 0) @ self._range).clip(self._least, self._most)[:, None]
        order = np.argsort(-worth, axis=1)
        wanted = self._range[order]
        raised = np.empty_like(worth)
        np.put_along_axis(
            raised, order, (total - wanted.cumsum(axis=1) + wanted).clip(0, wanted), 1
        )
        return np.asarray((self._start + raised) * self._sign)
