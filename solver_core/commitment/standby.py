"""Quick-start units that are off, and what a scenario may get from them.

To let each give anything from 0 to its maximum is a relaxation. A proof needs a whole standby
commitment, and must absorb the minimum of every unit that may be running.
"""

from typing import NamedTuple

import numpy as np

from ..algebra import Expression, total
from ..case.quick_start import QuickStarts
from .band import Banded
from .statement import Statement
from .status import Status, idle

# Standing by is free. This share of the running cost only makes it the fewest and the cheapest.
TIE_BREAK = 1e-6
LEAST_TIE_BREAK = 1e-5


class Standby(NamedTuple):
    """Tables are (quick-start unit, period)."""

    stands_by: Expression
    idle: Expression
    """1 where it is off and past its minimum down time."""
    band: Banded


def add_standby(
    model: Statement, quick: QuickStarts, status: Status, *, scenarios: bool
) -> Standby:
    on, start, _ = own = Status(*(table[quick.units] for table in status))
    is_idle = idle(own, quick.min_down, quick.may_be_on)
    nothing = Expression.fixed(np.zeros_like(quick.min_mw))
    if not scenarios or not quick.units.size:
        return Standby(nothing, is_idle, Banded.rigid(nothing))

    high = model.variable("standby_high", 0, quick.max_mw)
    early = (start.earlier(lag) * gain for lag, gain in enumerate(quick.head_start_mw))
    model.require("idle_limit", high <= total([is_idle * quick.most_mw, *early]))

    stands_by = model.variable("standby", 0, quick.may_stand_by.astype(float), integer=True)
    model.pay(stands_by * (TIE_BREAK * abs(quick.full_load_cost)).clip(LEAST_TIE_BREAK))
    model.require("standby_is_idle", stands_by <= is_idle, quick.may_stand_by)
    model.require("standby_limit", high <= stands_by * quick.standby_mw, restriction="standby")
    for lead in range(1, min(quick.memory.max() + 2, high.constant.shape[1])):
        too_near = ~quick.merges & quick.lasts & (lead <= quick.memory + 1)
        model.require("standby_before_start", stands_by + start.later(lead) <= 1, too_near)
    may_run = _add_lingering(model, quick, on, stands_by)
    return Standby(stands_by, is_idle, Banded(nothing, may_run * quick.min_mw, high))


def _add_lingering(
    model: Statement, quick: QuickStarts, on: Expression, stands_by: Expression
) -> Expression:
    """At least 1 wherever a unit may be running because it was called, however late."""
    ones = np.ones_like(quick.min_mw)
    may_run = stands_by * quick.remembers + model.variable("may_run", 0, ones)
    model.require("called_together", may_run >= stands_by, ~quick.remembers, "called_together")
    running = on + may_run
    for lag in range(1, min(quick.lingers.max() + 1, ones.shape[1])):
        model.require("late_start", running >= stands_by.earlier(lag), lag <= quick.lingers)
    rests = quick.bridges > 0
    stop = model.variable("lingering_stop", 0, ones, where=rests)
    model.require("lingering_switching", stop >= running.earlier() - running, rests)
    model.require("lingering_down", stop.over_last(quick.min_down) <= 1 - running, rests)
    return may_run
