"""An affine decision rule that shifts each unit's band with the total errors.

A fixed band lets any error follow any other. A correlated set does not, and a band that shifts
with the total renewable and load errors needs ramp only for the changes that the set holds.
"""

import numpy as np

from ..algebra import Expression, total
from ..arrays import Floats
from ..commitment.master import Master
from ..security.totals import Totals

RAMP_NOISE_MW = 1e-6


class Participation:
    """The factors are variables of the master, one for each unit, total and period."""

    def __init__(
        self, master: Master, totals: Totals, below: Expression, above: Expression
    ) -> None:
        """`below` and `above` are the margins that the band may shift into."""
        self._master, self._totals, self._units = master, totals, master.system.sources.units
        is_unit = np.zeros(below.constant.shape, dtype=bool)
        is_unit[self._units] = True
        self._factors = [
            master.variable("participation", 0, np.ones(is_unit.shape), where=is_unit & varies)
            for varies in totals.upper > totals.lower
        ]
        master.require("shift_up", self._shift(totals.upper) <= above, is_unit, "moving_band")
        master.require("shift_down", self._shift(-totals.lower) <= below, is_unit, "moving_band")

    def shift(self, errors: Floats) -> Expression:
        """(scheduled source, period), on a day of errors."""
        return self._shift(self._totals.weights @ errors)

    def factors(self, values: Floats) -> Floats:
        """(scheduled source, uncertain series, period)."""
        by_total = np.array([factor.value(values) for factor in self._factors])
        return np.asarray(np.einsum("kgt,ks->gst", by_total, self._totals.weights))

    def limit_ramps(self, low: Expression, high: Expression, values: Floats) -> None:
        """Add each ramp that some pair of consecutive totals breaks, at the pair that is worst."""
        ramps, tables = self._master.first_stage.ramps, [f[self._units] for f in self._factors]
        factors = np.stack([table.value(values) for table in tables], axis=-1)
        spares = ramps.spare_up(low, high), ramps.spare_down(low, high)
        for sign, (spare, binds) in zip((1, -1), spares, strict=True):
            worst = np.zeros((2, len(tables), *binds.shape))
            for t, pairs in enumerate(self._totals.pairs):
                steps = factors[:, t] @ pairs[:, :, 1].T - factors[:, t - 1] @ pairs[:, :, 0].T
                worst[..., t] = pairs[(sign * steps).argmax(axis=1)].T
            by_total = zip(tables, *worst, strict=True)
            left = spare - total(f * now - f.earlier() * then for f, then, now in by_total) * sign
            broken = binds & (left.value(values) < -RAMP_NOISE_MW)
            self._master.require("shifted_ramp", left >= 0, broken, "moving_band")

    def _shift(self, totals: Floats) -> Expression:
        return total(factor * size for factor, size in zip(self._factors, totals, strict=True))
