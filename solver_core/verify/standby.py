"""Quick-start units that stand by. Whenever they are called, the commitment must stay legal."""

import numpy as np

from .day import Array, Problems
from .thermal import Fleet


def check_standby(fleet: Fleet) -> Problems:
    units, waiting = fleet.units, fleet.standby > 0
    faults = [
        *units.flag(waiting & (units.given("quick_start") == 0), "stands by without quick_start"),
        *units.flag(waiting & (fleet.on | fleet.was_on), "stands by, but is not yet off"),
        *units.flag(waiting & fleet.resting, "stands by within min_down_h"),
        *units.flag(
            waiting & (units.given("fixed_commitment", np.nan) == 0), "stands by, but is fixed off"
        ),
        *units.within("standby_mw", fleet.standby, waiting * fleet.minimum, fleet.start_ceiling),
    ]
    yield from faults
    # With no errors a start only makes up for a lost unit, which is an event of one period.
    if not faults and fleet.day.request.uncertainty:
        for row in np.flatnonzero(waiting.any(axis=1)).tolist():
            yield from _check_calls(fleet, row)


def _check_calls(fleet: Fleet, row: int) -> Problems:
    """Each table here has a row for each period from which the unit may be called."""
    unit, calls = fleet.units.members[row], np.flatnonzero(fleet.standby[row] > 0)
    called = (fleet.standby[row] > 0) & (np.arange(fleet.day.periods) >= calls[:, None])
    on = _commitments(fleet, row, called)
    kept_off = np.array(unit.fixed_commitment or [None]) == 0
    for wrong, words in (
        (on & fleet.outage[row], "runs during an outage"),
        (on & kept_off, "breaks fixed_commitment"),
        (_stranded(fleet, row, called, on), "cannot keep to its ramps and its shut-down limit"),
    ):
        if wrong.any():
            call, period = np.argwhere(wrong)[0]
            yield f"unit {unit.id}, period {period}: if called in period {calls[call]}, it {words}"
            return


def _commitments(fleet: Fleet, row: int, called: Array) -> Array:
    unit, hours, periods = fleet.units.members[row], fleet.day.hours, fleet.day.periods
    on, owed_h = called | fleet.on[row], np.zeros(len(called))
    for period in range(periods):
        owed_h = np.where(called[:, period], unit.min_up_h, owed_h - hours)
        owed_h *= not fleet.outage[row, period]
        on[:, period] |= owed_h > 1e-6 * hours
    clock = np.arange(periods)
    last_on = np.maximum.accumulate(np.where(on, clock, -np.inf), axis=1)
    next_on = np.minimum.accumulate(np.where(on, clock, np.inf)[:, ::-1], axis=1)[:, ::-1]
    return np.asarray(on | ((next_on - last_on - 1 + 1e-6) * hours < unit.min_down_h))


def _stranded(fleet: Fleet, row: int, called: Array, on: Array) -> Array:
    """Where the unit cannot give what it promises, or any output at all."""
    day, scheduled = fleet.day, fleet.on[row]
    bottom, top = (edge[row] for edge in (fleet.band() if day.has_bands else fleet.reach()))
    bottom = np.where(scheduled, bottom, fleet.minimum[row])
    top = np.where(scheduled, top, np.where(called, fleet.standby[row], fleet.maximum[row]))
    added = on & ~scheduled
    # It promises a whole range, or else needs just one output in it.
    promised = (called | scheduled) & day.has_safe_bands

    # One output before this period can be as low as `least` and as high as `most`, whatever came.
    least, most = np.full(len(on), -np.inf), np.full(len(on), np.inf)
    stranded = np.zeros_like(on)
    for period in range(day.periods):
        low = np.maximum(bottom[period], least - fleet.down_per_h[row, period] * day.hours)
        high = np.minimum(top[:, period], most + fleet.up_per_h[row, period] * day.hours)
        if period + 1 < day.periods:
            high = np.where(
                on[:, period + 1], high, high.clip(max=fleet.shutdown_limit[row, period])
            )
        whole = promised[:, period]
        missed = np.maximum(low - bottom[period], top[:, period] - high)
        stranded[:, period] = np.where(whole, missed, low - high) > day.tolerance_mw
        least = np.where(on[:, period], np.where(whole, top[:, period], low), -np.inf)
        most = np.where(on[:, period], np.where(whole, bottom[period], high), np.inf)
    return np.asarray(stranded & on & np.logical_or.accumulate(added, axis=1))
