"""Of several runs that give a value for one time, the one that counts."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, tzinfo

import numpy as np

from ..arrays import Bools, Ints
from .clocks import DAY, date_of, minute_of, to_local, to_utc
from .options import ReaderOptions
from .series import HistorySeries
from .tracks import Track, winners
from .vocabulary import ROLES

_NOON = 12 * 60


@dataclass
class Cutoff:
    zone: tzinfo
    times: Callable[[Ints], Ints]
    """For each forecast's time, the instant before which it should have been issued."""
    words: str


NEWEST = Cutoff(UTC, lambda start: np.full_like(start, 2**40), "now")


def daily_cutoff(options: ReaderOptions, zone: tzinfo, day_of: Callable[[Ints], Ints]) -> Cutoff:
    """`day_of` gives the local day that a time is scheduled with."""
    minute = _NOON if options.cutoff is None else minute_of(options.cutoff)
    days = 1 if options.cutoff_days is None else options.cutoff_days
    when = {0: "on the day", 1: "the day before"}.get(days, f"{days} days before")
    return Cutoff(
        zone,
        lambda start: to_utc((day_of(start) - days) * DAY + minute, zone)[0],
        f"{minute // 60:02}:{minute % 60:02} {when}",
    )


def choose_runs(
    series: HistorySeries, cutoff: Cutoff, span: tuple[int, int], notes: list[str]
) -> None:
    """Blank all but the last forecast before the cut-off, and all but the newest measurement.

    A time with only late forecasts becomes a gap, so that no intraday error enters a history. That
    needs a choice of runs, and one in time within the `span` of interest. Else the earliest stays.
    """
    for role in ROLES:
        tracks = [t for t in series.tracks if t.strand.role == role and t.issued.any()]
        if not tracks:
            continue
        mw, issued = np.concatenate([t.mw for t in tracks]), _joined(tracks, "issued")
        rows = np.flatnonzero((issued > 0) & ~np.isnan(mw))
        start, issued = _joined(tracks, "start")[rows], issued[rows]
        late = (issued >= cutoff.times(start)) & (role == "forecast")
        best = winners(start, np.where(late, -issued, issued))
        beaten = issued != issued[best]
        has_choice = (beaten & (mw[rows] != mw[rows][best])).any()
        needed = (span[0] <= start) & (start < span[1]) & ~beaten
        if role == "forecast":
            series.has_late_runs = bool(has_choice and (needed & ~late).any() and late.any())
            beaten |= late & series.has_late_runs
            if has_choice:
                notes.append(
                    f"of several forecast runs, the last one issued before {cutoff.words} is "
                    "taken (see --cutoff, --cutoff-days)"
                )
            notes += _about_late(start, needed & late, series.has_late_runs, cutoff)
        elif has_choice:
            notes.append(f"where files revise the {role}, the newest value is taken")
        mw[rows[beaten]] = np.nan
        parts = np.split(mw, np.cumsum([len(track.mw) for track in tracks[:-1]], dtype=np.int64))
        for track, part in zip(tracks, parts, strict=True):
            track.mw = part


def _joined(tracks: list[Track], field: str) -> Ints:
    return np.concatenate([getattr(track, field) for track in tracks])


def _about_late(start: Ints, late: Bools, left_out: bool, cutoff: Cutoff) -> list[str]:
    days = np.unique(to_local(start[late], cutoff.zone) // DAY)
    if not days.size:
        return []
    more = f" and {len(days) - 1} later day{'s' * (len(days) > 2)}" if len(days) > 1 else ""
    fate = "left out" if left_out else "taken all the same, though they are not day-ahead"
    return [f"forecasts for {date_of(days[0])}{more} were issued after {cutoff.words}: {fate}"]
