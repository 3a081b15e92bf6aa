"""A box cut by planes."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..arrays import Floats
from .base import Support
from .program import WarmProgram
from .sample import ErrorLimits, ratio


class CutBox:
    """The points of a finite box with rows·x ≤ heights. There must be some. Not thread-safe."""

    def __init__(self, box: ErrorLimits, rows: Floats | sp.csr_array, heights: Floats) -> None:
        self.box, self.rows, self.heights = box, rows, heights

    @cached_property
    def _program(self) -> WarmProgram:
        program = WarmProgram(self.box.low, self.box.high)
        program.add_rows(self.rows, np.full(len(self.heights), -np.inf), self.heights)
        return program

    @property
    def _normals(self) -> Floats:
        return np.asarray(self.rows.toarray() if isinstance(self.rows, sp.csr_array) else self.rows)

    def cut(self, normal: Floats, height: float) -> "CutBox":
        return CutBox(self.box, np.vstack([self._normals, normal]), np.append(self.heights, height))

    def support(self, direction: Floats) -> Support:
        point, duals = self._program.maximise(direction)
        duals = np.maximum(duals, 0)
        rest = direction - duals @ self.rows
        in_box = rest @ np.where(rest > 0, self.box.high, self.box.low)
        return Support(self.box.clip(point), float(duals @ self.heights + in_box))

    def quick_bounds(self, directions: Floats) -> Floats:
        """For each direction, the support under the one plane that lowers it most."""
        low, high = self.box.low, self.box.high
        corners = np.where(directions > 0, high, low)
        relief = np.zeros(len(directions))
        for normal, height in zip(self._normals, self.heights, strict=True):
            excess = corners @ normal - height
            if (cut := np.flatnonzero(excess > 0)).size:
                loss = _cheapest_retreat(directions[cut], normal, high - low, excess[cut])
                relief[cut] = np.maximum(relief[cut], loss)
        return np.asarray((directions * corners).sum(axis=1) - relief)


def _cheapest_retreat(directions: Floats, normal: Floats, widths: Floats, excess: Floats) -> Floats:
    """The least value lost in moving from a box's best corner to under one face: a knapsack."""
    helps = np.where(directions > 0, normal > 0, normal < 0)
    price = abs(ratio(directions, normal))
    order = np.argsort(price, axis=1)
    room = np.take_along_axis(helps * (abs(normal) * widths), order, axis=1)
    used = (excess[:, None] - room.cumsum(axis=1) + room).clip(0, room)
    return np.asarray((used * np.take_along_axis(price, order, axis=1)).sum(axis=1))
