"""A first schedule, by rounding the relaxation a little at a time."""

import numpy as np

from ..arrays import Floats
from ..security.checker import Effort
from .loop import Benders, Point

SHARE_AT_ONCE = 1 / 12
INTEGRALITY = 1e-6
MOST_DEAD_ENDS = 40


def dive(benders: Benders, point: Point, already_on: Floats | None = None) -> Floats | None:
    """Fix the fractional commitments nearest to 1 and solve again, until none is left."""
    master = benders.master
    lower = (master.integer_lower if already_on is None else already_on).copy()
    upper = master.integer_upper.copy()
    effort: Effort | None = None
    dead_ends, most_at_once = 0, len(lower)
    while dead_ends < MOST_DEAD_ENDS:
        level = point.values[master.integers]
        fractional = np.flatnonzero(abs(level - level.round()) > INTEGRALITY)
        if not fractional.size and effort == Effort.PROVE:
            return level.round()
        if not fractional.size:
            effort = Effort.RECHECK if effort is None else Effort.PROVE
        count = min(int(np.ceil(len(fractional) * SHARE_AT_ONCE)), most_at_once)
        chosen = fractional[np.argsort(-level[fractional], kind="stable")[:count]]
        lower[chosen] = 1
        master.bound_integers(lower, upper)
        deeper = benders.tighten(effort)
        if not deeper and count:
            dead_ends += 1
            lower[chosen] = 0
            if count > 1:
                most_at_once = count // 2
                continue
            upper[chosen] = 0
            master.bound_integers(lower, upper)
            deeper = benders.tighten(effort)
        if not deeper:
            break
        point, most_at_once = deeper, min(2 * most_at_once, len(lower))
    return None
