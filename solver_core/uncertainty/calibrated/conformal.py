"""Split conformal prediction on whole days, and an allowance for drift.

See Lei, G'Sell, Rinaldo, Tibshirani and Wasserman, "Distribution-Free Predictive Inference for
Regression", JASA 113, 2018, for the method.
"""

from math import ceil

import numpy as np

from ...arrays import Bools, Floats
from ...case.uncertainty import FEWEST_SHAPE_DAYS, days_needed

RECENT_DAYS = 28
# Recent days count as drift only by what exceeds this many standard errors.
_DRIFT_ERRORS = 2.0
_POOLING_DAYS = 30


def shape_days(days: int, confidence: float) -> Bools:
    """A third of the days, spread evenly so that both parts see every season."""
    spare = days - days_needed(confidence) + FEWEST_SHAPE_DAYS
    count = min(max(days // 3, FEWEST_SHAPE_DAYS), spare)
    return np.isin(np.arange(days), (np.arange(count) * days) // count)


def conformal_rank(days: int, confidence: float) -> int:
    """A new day's score is at most the one of this rank, counted from 1, with this confidence."""
    return min(max(ceil((days + 1) * confidence - 1e-9), 1), days)


def calibrate(
    peaks: Floats, shaping: Bools, shares: Floats, tails: Floats, confidence: float
) -> Floats:
    """A threshold for each stress, such that a new day passes all of them with this confidence.

    `peaks` is (day, stress). The shape days put the stresses on one scale: roughly, minus the
    logarithm of the chance of such a peak, under an extreme-value law with the given tail index,
    over the stress's share of the misses. The other days then fix the one number that the
    guarantee rests on, and it holds however wrong that law is.
    """
    centre = peaks[shaping].mean(axis=0)
    spread = peaks[shaping].std(axis=0) * np.sqrt(6) / np.pi  # the scale of a Gumbel law
    trust = shaping.sum() / (shaping.sum() + _POOLING_DAYS)
    spread = np.maximum(trust * spread + (1 - trust) * spread.mean(), 0.05)
    excess = (peaks[~shaping] - centre) / spread
    rarity = np.log1p(excess.clip(0) * tails) / tails + excess.clip(max=0)
    scores = np.sort((rarity + np.log(shares)).max(axis=1))
    allowed = scores[conformal_rank(len(scores), confidence) - 1] - np.log(shares)
    # The cap keeps a threshold finite, and is far beyond any physical limit.
    above = np.expm1((allowed * tails).clip(0, 25)) / tails
    return np.asarray(centre + spread * (above + allowed.clip(max=0)))


def allow_for_drift(threshold: float, standard: Floats) -> float:
    """Raise a threshold if the latest of (day, period) values run higher or wider than the rest.

    It is never lowered, so the guarantee for days without drift still stands.
    """
    if len(standard) < 2 * RECENT_DAYS:
        return threshold
    earlier, recent = standard[:-RECENT_DAYS], standard[-RECENT_DAYS:]
    shift = _significant_rise(earlier.mean(axis=1), recent.mean(axis=1))
    scatter = abs(earlier - earlier.mean()).mean(axis=1)
    widening = _significant_rise(scatter, abs(recent - recent.mean()).mean(axis=1))
    growth = widening / max(scatter.mean(), 0.1)
    return float(threshold + shift + growth * max(threshold - earlier.mean(), 0))


def _significant_rise(earlier: Floats, recent: Floats) -> float:
    """The rise in the mean, shrunk smoothly to nothing where chance could explain it."""
    rise = recent.mean() - earlier.mean()
    centred = earlier - earlier.mean()
    # Weather lasts for days, so a run of days says less than as many independent ones.
    persistence = np.clip(centred[1:] @ centred[:-1] / (centred @ centred + 1e-12), 0, 0.5)
    variance = earlier.var() * (1 + persistence) / (1 - persistence)
    chance = _DRIFT_ERRORS * np.sqrt(variance / len(earlier) + variance / len(recent))
    return float(rise - chance**2 / rise) if rise > chance else 0.0
