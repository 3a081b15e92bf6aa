"""A Benders feasibility cut, over a run of periods."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Ints
from ..grid.system import Multipliers


@dataclass
class Cut:
    """`on_high`·high + `on_low`·low + `on_rise`·rise + `on_fall`·fall + μ·rhs + `constant` ≥ 0.

    The weights are tables of (scheduled source or unit, period of the run).
    """

    multipliers: list[Multipliers]
    """λ and μ, for each period of the run."""
    on_high: Floats
    on_low: Floats
    on_rise: Floats
    on_fall: Floats
    constant: float = 0.0
    lost_unit: int | None = None
    shortfall_mw: float = 0.0
    """By how much the schedule that was checked breaks it."""
    errors: Floats | None = None
    """The day of errors that demands it. None if only an affine rule does."""
    normal: Floats = field(default_factory=lambda: np.zeros(0))
    """The violation grows this way, and the set ends at `normal @ point = bound`."""
    bound: float = 0.0
    share: float = 1.0
    """Of the set, in a cut of one period. For another share, `constant` is another too:"""
    exposure_mw: float = 0.0
    """It falls by this from none of the set to all of it."""
    on_start: Floats | None = None
    """(store,): a further term, in the level that each cyclic store starts and ends the day at."""

    @property
    def periods(self) -> Ints:
        return np.array([each.period for each in self.multipliers])

    @property
    def key(self) -> bytes:
        """The same for cuts that differ only by rounding."""
        weights = np.vstack([self.on_high + self.on_low, self.on_fall - self.on_rise])
        return self.periods.tobytes() + (weights.round(7) + 0.0).tobytes()
