"""Of several columns of dates, which is the time and which the issue time, by how they move.

The same time on another clock, or the interval's other end, keeps in step with the time. An issue
time comes earlier and changes less often.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Floats
from .clocks import DAY
from .fields import DateOrder
from .moments import date_order, read_moments, read_span
from .options import ReaderOptions
from .problems import Remarks, give, listing, quoted
from .tables import Table, mostly
from .time_marks import SAMPLED_ROWS, has_clock, names_delivery, side_named, zone_label
from .vocabulary import is_time_header, squash

Verdict = Literal["harmless", "issue", "time", "end", "doubt"]

_WIDEST_OFFSET = 15 * 60


@dataclass
class _Dated:
    header: str
    minutes: Floats
    """Of the first rows, with NaN for no date."""
    zone: str
    has_clock: bool
    is_range: bool

    @classmethod
    def of(cls, table: Table, column: int, order: DateOrder) -> "_Dated":
        header, cells = table.header[column], table.columns[column][:SAMPLED_ROWS]
        moments = read_moments(cells, order)
        has_offsets = any(m and m[1] is not None for m in moments)
        return cls(
            header=header,
            minutes=np.array([m[0] - (m[1] or 0) if m else np.nan for m in moments]),
            zone="utc" if has_offsets else zone_label(header).replace("gmt", "utc"),
            has_clock=has_clock(cells),
            is_range=mostly(cells, lambda cell: (span := read_span(cell)) and span[1]),
        )


def weigh(
    table: Table, time: int, dated: list[int], options: ReaderOptions, remarks: Remarks
) -> tuple[int, int | None]:
    """The column of the time, for which `time` is the first guess, and that of the issue time."""
    if not (others := [k for k in dated if k != time]):
        return time, None
    cells = {cell for k in (time, *others) for cell in table.columns[k][:SAMPLED_ROWS]}
    dates = {span[0].date for span in map(read_span, cells) if span and span[0].date}
    order = options.date_order or date_order(dates) or "dmy"
    columns = {k: _Dated.of(table, k, order) for k in (time, *others)}
    issued = None
    for other in others:
        ours, theirs = columns[time], columns[other]
        headers = [ours.header, theirs.header]
        verdict = _judge(ours, theirs)
        if verdict == "issue":
            issued = other
        elif verdict == "end":
            time = other
        elif verdict == "time":
            time, issued = other, time
            remarks.notes.append(
                f"{quoted(ours.header)} is taken for the issue time, and {quoted(theirs.header)} "
                "for the time, as that comes later and changes more often (see --time-column)"
            )
        elif verdict == "doubt" and list(map(names_delivery, headers)) != [True, False]:
            doubt = f"{listing(headers)} hold different times, and one may be an issue time"
            option = "time-column" if ours.has_clock and theirs.has_clock else "issue-column"
            remarks.ask(table.name, doubt, give(option, headers))
    return time, issued


def _judge(ours: _Dated, theirs: _Dated) -> Verdict:
    """What `theirs` is beside `ours`."""
    lead = ours.minutes - theirs.minutes
    if not (lead := lead[~np.isnan(lead)]).size:
        return "harmless"
    low, high = np.quantile(lead, [0.05, 0.95], method="nearest")
    sides = [side_named(ours.header), side_named(theirs.header)]
    two_clocks = ours.zone != theirs.zone or "local" in squash(ours.header + theirs.header)
    if not theirs.has_clock:
        if low > 0 and high > (DAY + two_clocks * _WIDEST_OFFSET) * ours.has_clock:
            return "issue"
        is_later_day = high < 0 and is_time_header(theirs.header) and "end" not in sides
        return "doubt" if is_later_day else "harmless"
    if ours.has_clock and high - low <= 60:
        if sides == [None, "end"] and (two_clocks or low == high == 0) and not ours.is_range:
            return "end"  # it alone says which end it marks
        explained = (two_clocks or "end" in sides) and abs(low) <= _WIDEST_OFFSET
        return "harmless" if explained or low == high == 0 else "doubt"
    our_changes, their_changes = (len(np.unique(each.minutes)) for each in (ours, theirs))
    if low >= 0 and their_changes <= our_changes:
        return "issue"
    if not ours.has_clock:  # beside a date, it may be the times of that day, or of a revision
        return "doubt" if high < 0 and low < -DAY and their_changes > our_changes else "harmless"
    if high <= 0 and their_changes > our_changes:
        return "time"
    return "doubt" if 2 * their_changes > our_changes else "harmless"
