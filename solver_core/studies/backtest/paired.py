"""The difference between two policies' costs on the same days."""

from math import isqrt, sqrt

import numpy as np
from scipy.special import ndtr, stdtrit

from ...arrays import Floats
from .schema import Difference

FEWEST_DAYS = 7
RESAMPLES = 4000


def difference(costs: Floats, rival: Floats) -> Difference | None:
    """The interval is a circular block bootstrap's, since weather and states last for days."""
    scale, days = abs(float(rival.mean())), len(rival)
    if not scale:
        return None
    excess = (costs - rival) / scale
    if days < FEWEST_DAYS:
        return Difference(share=excess.mean())
    length = isqrt(days)
    blocks = round(days / length)
    block_means = np.mean([np.roll(excess, -lag) for lag in range(length)], axis=0)
    random = np.random.RandomState(0)  # its stream, unlike default_rng's, is frozen
    means = sum(random.choice(block_means, RESAMPLES) for _ in range(blocks)) / blocks
    # Plain percentiles are too narrow with few blocks, so they are widened as Student's t is.
    tail = ndtr(sqrt(blocks / (blocks - 1)) * stdtrit(blocks - 1, 0.025))
    low, high = np.quantile(means, [tail, 1 - tail])
    return Difference(share=excess.mean(), interval=(low, high))
