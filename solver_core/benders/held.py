"""The whole-day proof of a schedule that is given, and not being searched for."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..case.request import Options
from ..commitment.rows import each_row
from ..grid.system import System
from ..monitor import Monitor
from ..schedule import Schedule
from ..security.checker import Effort
from ..security.finding import Finding
from ..uncertainty.base import ErrorSet
from .loop import Benders
from .run import Run, StoppedError
from .whole_day import WholeDayBenders

# A dispatch that was rounded for a result must still balance.
ROUNDING_MW = 1e-6


def prove_day(
    system: System,
    errors: ErrorSet,
    schedule: Schedule,
    should_stop: Callable[[], bool] = lambda: False,
) -> list[Finding] | None:
    """A proof for each period, unit losses included. None shows no more than that none was found.

    The units may use their whole corrective reach, and no limit may be broken at a penalty.
    """
    run = Run(Options(), Monitor(should_stop=should_stop))
    run.deadline_s = np.inf
    benders = WholeDayBenders(Benders(system, errors, run))
    with suppress(StoppedError):
        _hold(benders, schedule)
        if benders.is_tiny:
            return _proof(benders)
        benders.add_fixed_band()
        return _proof(benders) or (_proof(benders) if benders.add_moving_band() else None)
    return None


def _hold(benders: WholeDayBenders, schedule: Schedule) -> None:
    master, sources = benders.master, benders.system.sources
    lower, upper = master.integer_lower.copy(), master.integer_upper.copy()
    lower[: schedule.on.size] = upper[: schedule.on.size] = schedule.on.ravel()
    master.bound_integers(lower, upper)
    moved = (master.formulation.dispatch - schedule.dispatch)[: sources.hvdc.stop]
    master.add(each_row(moved + ROUNDING_MW) + each_row(ROUNDING_MW - moved))


def _proof(benders: WholeDayBenders) -> list[Finding] | None:
    benders.master.restrict(benders.for_schedules if benders.bands else ["affine"])
    point = benders.tighten(Effort.PROVE)
    if not point or not all(found.proved for found in point.findings):
        return None
    bought = [*point.schedule.allowance.bought.values()]
    bought.append(point.schedule.high[benders.system.sources.hvdc.stop :])
    return None if any((table > ROUNDING_MW).any() for table in bought) else point.findings
