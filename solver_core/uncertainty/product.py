"""Groups of series that vary independently."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from ..arrays import Bools, Floats
from .base import ErrorSet, LinearForm, Support


class ProductSet(ErrorSet):
    """Every combination of one day from each group. With no group, there is no uncertainty.

    Not thread-safe: it and its groups keep warm programs and past answers.
    """

    def __init__(self, groups: Sequence[ErrorSet], periods: int) -> None:
        self.groups, self.periods = list(groups), periods
        self.series = np.array(sorted(s for group in groups for s in group.series), dtype=np.int64)
        self._rows = [np.searchsorted(self.series, group.series) for group in groups]
        self._placed = list(zip(self.groups, self._rows, strict=True))
        self._joint = [(group, rows) for group, rows in self._placed if len(rows) > 1]
        self._lone = [group for group in groups if len(group.series) == 1]
        self._lone_rows = np.array([rows[0] for rows in self._rows if len(rows) == 1], np.int64)
        self._lone_ends: dict[int, tuple[Floats, Floats]] = {}
        self.is_dear = any(group.is_dear for group, _ in self._joint)

    def support(self, direction: Floats) -> Support:
        point, bound, groups = np.zeros(direction.shape), 0.0, self._placed
        periods = np.flatnonzero(direction.any(axis=0))
        if len(periods) == 1 and self._lone:
            weights = direction[self._lone_rows, periods[0]]
            points, bounds = self._ends(int(periods[0]))
            end = (weights > 0).astype(int), np.arange(len(weights))
            point[self._lone_rows] = points[end] * (weights != 0)[:, None]
            bound, groups = float(abs(weights) @ bounds[end]), self._joint
        for group, rows in groups:
            part = direction[rows]
            if part.any():
                point[rows], most = group.support(part)
                bound += most
        return Support(point, bound)

    def estimate(self, period: int, direction: Floats) -> Support:
        point, bound = np.zeros(len(direction)), 0.0
        for group, rows in self._placed:
            if direction[rows].any():
                point[rows], most = group.estimate(period, direction[rows])
                bound += most
        return Support(point, bound)

    def quick_bounds(self, period: int, directions: Floats) -> Floats:
        weights = directions[:, self._lone_rows]
        down, up = self._ends(period)[1]
        bounds: Floats = weights.clip(0) @ up + (-weights).clip(0) @ down
        for group, rows in self._joint:
            bounds += group.quick_bounds(period, directions[:, rows])
        return bounds

    def contains(self, days: Floats) -> Bools:
        inside = np.ones(len(days), dtype=bool)
        for group, rows in self._placed:
            inside[inside] = group.contains(days[inside][:, rows])
        return inside

    def begins_with(self, errors: Floats) -> bool:
        return all(group.begins_with(errors[rows]) for group, rows in self._placed)

    def surrounds(self, days: Floats) -> Bools:
        inside = np.ones(len(days), dtype=bool)
        for group, rows in self._placed:
            inside[inside] = group.surrounds(days[inside][:, rows])
        return inside

    def linear_form(self) -> LinearForm | None:
        forms = [form for group in self.groups if (form := group.linear_form())]
        if len(forms) < len(self.groups):
            return None
        if not forms:
            matrix, vector = sp.csr_array((0, 0)), np.empty(0)
            return LinearForm(matrix, vector, vector, matrix, vector)
        entries = np.concatenate(self._rows)[:, None] * self.periods + np.arange(self.periods)
        by_group = sp.csr_array(sp.block_diag([form.image for form in forms]))
        return LinearForm(
            image=by_group[np.argsort(entries.ravel())],
            low=np.concatenate([form.low for form in forms]),
            high=np.concatenate([form.high for form in forms]),
            rows=sp.csr_array(sp.block_diag([form.rows for form in forms])),
            heights=np.concatenate([form.heights for form in forms]),
        )

    def _ends(self, period: int) -> tuple[Floats, Floats]:
        """In one period, a group of one series has two extremes only: down and up.

        Returns their points as (end, group, period) and their bounds as (end, group).
        """
        if period not in self._lone_ends:
            points = np.empty((2, len(self._lone), self.periods))
            bounds = np.empty((2, len(self._lone)))
            unit = np.eye(1, self.periods, period)
            for index, group in enumerate(self._lone):
                for end, sign in enumerate((-1, 1)):
                    points[end, index], bounds[end, index] = group.support(sign * unit)
            self._lone_ends[period] = points, bounds
        return self._lone_ends[period]
