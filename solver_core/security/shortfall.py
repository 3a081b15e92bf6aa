"""How much of the set a schedule secures in each period, and what it lacks for the rest."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..grid.limits import NO_OUTAGE
from ..grid.system import System
from ..recourse.cut import Cut
from ..recourse.instance import Instance
from ..recourse.problem import Recourse
from ..recourse.trial import violations, without_slack
from ..result import Shortfall
from ..schedule import Schedule, called_states
from .finding import Effort
from .periods import PeriodChecker

MOST_ROUNDS = 20
MOST_NAMED = 5


def secured_share(
    instance: Instance, schedule: Schedule, known: Floats, should_stop: Callable[[], bool]
) -> tuple[Floats, list[Shortfall], list[Floats]]:
    """Within the bands and with no slack. `known` is proved already, and no share is less.

    It also returns days of the set that the schedule fails, the worst first.
    """
    schedule, checker = (
        without_slack(instance.system, schedule),
        PeriodChecker(instance, should_stop),
    )
    share, secured, deepest = np.ones_like(known), known.copy(), dict[int, Cut]()
    for _ in range(MOST_ROUNDS):
        pending = np.flatnonzero(share > secured + 1e-4).tolist()
        for finding in checker.check(replace(schedule, share=share.copy()), Effort.PROVE, pending):
            period = finding.period
            if finding.proved:
                secured[period] = share[period]
                continue
            if real := [cut for cut in finding.cuts if cut.errors is not None]:
                deepest.setdefault(period, max(real, key=lambda cut: cut.shortfall_mw))
            # Each cut is linear in the share, and says where it is just met.
            excess = [cut.shortfall_mw / max(cut.exposure_mw, 1e-12) for cut in finding.cuts]
            share[period] -= max(excess, default=1.0)
    short = np.flatnonzero(secured < 1).tolist()
    shortfalls = [_shortfall(instance, schedule, t, deepest.get(t)) for t in short]
    worst_first = sorted(shortfalls, key=lambda each: -each.short_mw)
    days = (deepest[each.period].errors for each in worst_first if each.period in deepest)
    return secured, shortfalls, [day for day in days if day is not None]


def _shortfall(instance: Instance, schedule: Schedule, period: int, cut: Cut | None) -> Shortfall:
    system, window = instance.system, instance.periods[period]
    if cut is None or cut.errors is None:
        return Shortfall(
            period=period, short_mw=0.0, binds=["no proof was found, and no violation"]
        )
    recourse, responses = Recourse(system, window, unit_lost=cut.lost_unit is not None), []
    for state in called_states(system, replace(schedule, share=None)):
        recourse.hold(state, cut.lost_unit)
        responses.append(recourse.respond(window.point(cut.errors)))
    response = max(responses, key=lambda each: each.violation_mw)
    broken = violations(system, response, window.periods)
    for violation in broken if cut.lost_unit is not None else ():
        violation.outage = system.case.units.ids[cut.lost_unit or 0]
    # One line may be overloaded after each of many outages, and only one of them can come.
    largest = {(each.kind, each.id): each.mw for each in sorted(broken, key=lambda each: each.mw)}
    binds = list(_binding(system, schedule, cut))
    return Shortfall(
        period=period, short_mw=round(sum(largest.values()), 6), violations=broken, binds=binds
    )


def _binding(system: System, schedule: Schedule, cut: Cut) -> Iterator[str]:
    (duals,), units, limits = cut.multipliers, system.case.units, system.limits
    if cut.lost_unit is not None:
        yield f"the loss of unit {units.ids[cut.lost_unit]}"
    for limit in sorted(duals.limits, key=duals.limits.__getitem__, reverse=True)[:MOST_NAMED]:
        kind = "line" if limit.element < len(system.grid.line_ids) else "interface"
        after = (
            "" if limit.outage == NO_OUTAGE else f" after the loss of {limits.ids[limit.outage]}"
        )
        yield f"the limit of {kind} {limits.ids[limit.element]}{after}"

    t, rows, noise = duals.period, system.sources.units, system.case.tolerance_mw
    on, power = schedule.on[:, t] > 0.5, schedule.dispatch[rows, t]
    for way, weight, edge, limit_mw, name, reach in (
        ("up", cut.on_high, schedule.high, units.max_mw, "maximum", units.reach_up),
        ("down", cut.on_low, schedule.low, units.min_mw, "minimum", units.reach_down),
    ):
        held = on & (abs(weight[rows, 0]) > 0.01)
        at_limit = abs(edge[rows, t] - limit_mw[:, t]) <= noise
        at_reach = ~at_limit & (abs(edge[rows, t] - power) >= reach - noise)
        for cause, which in (
            (f"the {name} output", at_limit),
            (f"the corrective reach {way}", at_reach),
            (f"the ramp {way}, or a start or stop,", ~at_limit & ~at_reach),
        ):
            if names := [units.ids[unit] for unit in np.flatnonzero(held & which)]:
                more = f" and {len(names) - MOST_NAMED} more" * (len(names) > MOST_NAMED)
                yield f"{cause} of {', '.join(names[:MOST_NAMED])}{more}"
    if not duals.limits and not on.any():
        yield "no unit is on"
