"""Polynomial costs as chords, which are shortest where an error would weigh most."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from ..arrays import Floats
from ..case.fields import LARGEST, UNLIMITED_MW
from .draft import Draft
from .units import Points, chords

TOLERANCE = 1e-4
# Each unit of a small case may take the most chords, and each of a large one the fewest.
MOST_CHORDS, FEWEST_CHORDS, CHORDS_IN_ALL = 128, 32, 4000
# Past the whole system's demand, a chord may be this share of its distance from there.
_WIDENING = 0.25
APPROXIMATION = "the polynomial becomes chords, aiming within 0.01% of the cost at each output"


class ChordFitter:
    """For the generators of one case, once its loads are read. Coefficients start at the constant.

    The tolerance is a share of the cost at each output. Below the system's mean output a unit it
    stops shrinking, since such errors add up to no more than that share of the system's cost.
    """

    def __init__(self, draft: Draft, generators: int) -> None:
        demand = sum((abs(mw) for mw in draft.load_mw.values()), np.zeros(1))
        self._peak_mw = float(demand.max()) or np.inf
        self._usual_mw = float(demand.mean()) / max(generators, 1) or np.inf
        self._most = min(max(CHORDS_IN_ALL // max(generators, 1), FEWEST_CHORDS), MOST_CHORDS)

    def fit(self, coefficients: Sequence[float], low: float, high: float) -> Points:
        """The range lies on one side of zero."""
        if high <= low or not any(coefficients[2:]):
            return chords(coefficients, low, high, 1)
        steps = np.union1d(np.linspace(0, 1, 65), np.geomspace(1e-7, 1, 129))
        mw = low + (high - low) * (steps if low >= 0 else 1 - steps[::-1])
        widths = self._widths(coefficients, (mw[1:] + mw[:-1]) / 2)
        needed = np.append(0.0, np.cumsum(np.nan_to_num(np.diff(mw) / widths, posinf=LARGEST)))
        count = max(ceil(min(needed[-1], self._most)), 1)
        inner = np.interp(np.linspace(0, needed[-1], count + 1)[1:-1], needed, mw)
        if count > 1 and low < self._peak_mw < high:  # where a lone unit runs
            inner[abs(inner - self._peak_mw).argmin()] = self._peak_mw
        corners = np.unique([low, *inner, high])
        cost = np.polyval(coefficients[::-1], corners)
        return list(zip(corners.tolist(), cost.tolist(), strict=True))

    def _widths(self, coefficients: Sequence[float], mw: Floats) -> Floats:
        """A chord of width w lies at most w²·f″/8 above its curve."""
        polynomial, size = np.array(coefficients[::-1]), abs(mw)
        cost = np.polyval(abs(polynomial), size.clip(min(self._usual_mw, size.max())))
        bend = abs(np.polyval(np.polyder(polynomial, 2), mw))
        widths: Floats = np.sqrt(8 * TOLERANCE * cost / bend)
        return np.maximum(widths, _WIDENING * (size - self._peak_mw))


def statable_limit(coefficients: Sequence[float], mw: float) -> float:
    """A limit that stands for "none" is lowered until a request can state the cost there."""
    if abs(mw) >= UNLIMITED_MW:
        while abs(mw) > 1 and np.polyval(np.abs(coefficients[::-1]), abs(mw)) > LARGEST / 10:
            mw /= 2
    return mw
