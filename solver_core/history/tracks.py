"""Sheets to tracks: one quantity of one series, in MW, over intervals of real time."""

import re
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from ..arrays import Bools, Floats, Ints
from .clocks import DAY, date_of, find_zone, moment_at, to_local, to_utc, written
from .problems import Remarks, give, refusal
from .sheets import Sheet
from .stamps import NO_OFFSET, Stamps
from .strands import Strand, surroundings
from .tables import Table
from .vocabulary import meaning

_MEGAWATTS = {"w": 1e-6, "kw": 1e-3, "mw": 1.0, "gw": 1e3}
_STEADY_RUN = 12  # this many equal steps in a row are a resolution, not gaps
_LONGEST_UNEVEN_STEP = 15


@dataclass
class Track:
    strand: Strand
    source: str
    label: str
    """A name from the file or the sheet, for a series that has none."""
    technology: str
    start: Ints
    length: Ints
    issued: Ints
    """Zero where the file does not say."""
    mw: Floats


def read_tracks(sheet: Sheet, zone: tzinfo, lone: int | None, remarks: Remarks) -> list[Track]:
    """`zone` is that of the times without an offset. A table's only time lasts `lone` minutes."""
    table, layout, stamps = sheet.table, sheet.layout, sheet.stamps
    issued = _issue_times(sheet, zone)
    first, last = _instants(sheet, zone, issued)
    skipped = first > last
    is_loose = layout is not None and layout.loose_clock_changes
    if (wrong := np.flatnonzero(skipped & sheet.filled)).size:
        _report_skipped(sheet, wrong[0], zone, is_loose, remarks)
    technology = _technology(sheet)
    label = (layout and layout.name) or _label(table)
    tracks = []
    for strand in sheet.strands:
        rows = strand.rows[~skipped[strand.rows]]
        start = _starts(stamps, rows, first, last, issued)
        kept = _last_of_each_minute(start, stamps.second[rows], table, remarks.notes)
        if is_loose:
            kept &= ~_in_muddled_days(start, stamps.clock[rows], issued[rows], zone, remarks.notes)
        rows, start = rows[kept], start[kept]
        if not rows.size:
            continue
        values, stated = sheet.values[strand.column][rows], stamps.length[rows]
        if start.min() == start.max() and not stated.all():
            stated = np.full_like(stated, _lone_minutes(sheet, strand, lone, remarks.notes))
        is_energy = strand.unit.endswith("h") and strand.role != "capacity"
        length = _lengths(start, stated, ~np.isnan(values) | is_energy)
        mw = values * _MEGAWATTS[strand.unit.removesuffix("h")] * (60 / length if is_energy else 1)
        start = start - length * (stamps.side == "end")
        tracks.append(Track(strand, table.name, label, technology, start, length, issued[rows], mw))
    return tracks


def winners(group: Ints, merit: Ints) -> Ints:
    """For each row, the row of its group that has the most merit."""
    order = np.lexsort((merit, group))
    return order[np.searchsorted(group[order], group, side="right") - 1]


def _issue_times(sheet: Sheet, zone: tzinfo) -> Ints:
    issues = sheet.issues
    if not issues.clock.any():
        return issues.clock
    local = to_utc(issues.clock, find_zone(issues.zone) if issues.zone else zone)[0]
    utc = np.where(issues.offset == NO_OFFSET, local, issues.clock - issues.offset)
    return np.where(issues.clock > 0, utc, 0)


def _instants(sheet: Sheet, zone: tzinfo, issued: Ints) -> tuple[Ints, Ints]:
    """As `to_utc`. An interval that ends at a clock change may be stamped by either clock."""
    stamps, rows = sheet.stamps, sheet.strands[0].rows
    explicit, given = stamps.offset != NO_OFFSET, stamps.clock - stamps.offset

    def by_clock_before(shift: int) -> tuple[Ints, Ints]:
        first, last = to_utc(stamps.clock - shift, zone)
        return np.where(explicit, given, first + shift), np.where(explicit, given, last + shift)

    def distinct(instants: tuple[Ints, Ints]) -> int:
        real = rows[(instants[0] <= instants[1])[rows]]
        return len(np.unique(_starts(stamps, real, *instants, issued)))

    if stamps.side == "end":
        return max(by_clock_before(0), by_clock_before(1), key=distinct)
    return by_clock_before(0)


def _starts(stamps: Stamps, rows: Ints, first: Ints, last: Ints, issued: Ints) -> Ints:
    """Within one run, a repeated hour is told apart by a mark, or else by the rows' order."""
    later = np.zeros(len(rows), dtype=np.bool_)
    if stamps.summer is not None:
        later = ~stamps.summer[rows]
    elif (repeated := np.flatnonzero(first[rows] < last[rows])).size:
        clock = stamps.clock[rows]
        # An issue time that changes with every row tells no runs apart.
        run = issued[rows] * (2 * len(np.unique(issued[rows])) < len(rows))
        own = clock[run == run[repeated[0]]]
        seen: set[tuple[int, int]] = set()
        for k in repeated if own[0] <= own[-1] else repeated[::-1]:
            later[k] = (clock[k], run[k]) in seen
            seen ^= {(clock[k], run[k])}
    return np.where(later, last[rows], first[rows]) + stamps.elapsed[rows]


def _report_skipped(sheet: Sheet, row: int, zone: tzinfo, is_loose: bool, remarks: Remarks) -> None:
    table, clock = sheet.table, sheet.stamps.clock[row]
    what = f"values for {written(clock)}, which the clocks of {zone} skip"
    if is_loose:
        remarks.notes.append(f"{table.name}: left out, the hour with {what}")
        return
    doubt = f"row {table.row_numbers[row]} has {what}"
    if sheet.layout and sheet.layout.timezone:
        raise refusal(table.name, f"{doubt}, though its layout is {sheet.layout.title!r}")
    winter = moment_at(clock - DAY, zone).isoformat()[-6:]
    answer = give("file-timezone", [winter, "UTC"])
    remarks.ask(table.name, doubt, f"if the file keeps winter time or UTC all year, {answer}")


def _last_of_each_minute(start: Ints, second: Ints, table: Table, notes: list[str]) -> Bools:
    kept = np.asarray(second == second[winners(start, second)])
    if not kept.all():
        notes.append(f"{table.name}: of readings that round to the same minute, the last is taken")
    return kept


def _in_muddled_days(
    start: Ints, clock: Ints, issued: Ints, zone: tzinfo, notes: list[str]
) -> Bools:
    """The rows of a day on which the clocks change and one run gives a time twice."""
    _, row, count = np.unique(np.c_[start, issued], axis=0, return_index=True, return_counts=True)
    days = np.unique(clock[row[count > 1]] // DAY)
    midnights = to_utc(days * DAY, zone)[0]
    muddled = days[to_local(midnights + DAY, zone) != (days + 1) * DAY]
    notes += [f"{date_of(day)}: left out, as its rows ignore the clock change" for day in muddled]
    return np.isin(clock // DAY, muddled)


def _technology(sheet: Sheet) -> str:
    """For the series that name none."""
    if sheet.layout and sheet.layout.technology:
        return sheet.layout.technology
    said = (meaning(text).technology for text in surroundings(sheet.table))
    technology = next(filter(None, said), "")
    if technology == "load" and any(s.technology or s.role == "capacity" for s in sheet.strands):
        return ""  # the columns know better than the file's name
    return technology


def _lone_minutes(sheet: Sheet, strand: Strand, lone: int | None, notes: list[str]) -> int:
    table = sheet.table
    if sheet.layout and sheet.layout.period_minutes:
        return sheet.layout.period_minutes
    if lone and len(np.unique(sheet.stamps.clock)) == 1:
        notes.append(f"{table.name}: its only time is taken to stand for {lone} minutes")
        return lone
    cause = f"row {table.row_numbers[strand.rows[0]]} is the only one of its series"
    raise refusal(table.name, f"{cause}; is it misspelt?", strand.name or None)


def _lengths(start: Ints, stated: Ints, filled: Bools) -> Ints:
    """Each row's minutes: as stated, or else the step of the rows around it."""
    times, position = np.unique(start, return_inverse=True)
    if len(times) == 1:
        return stated
    steps = np.diff(times)
    inferred = _steps_held(steps)[0][position]
    # Half-hourly values may stand in every other row of a quarter-hourly table.
    if not filled.all() and len(sparse := np.unique(start[filled])) > 1:
        held, is_steady = _steps_held(np.diff(sparse))
        if is_steady and held.max() <= 60:
            inferred[filled] = held[np.searchsorted(sparse, start[filled])]
    # A range across a clock change reads an hour too long.
    overshoots = (stated == inferred + 60) & (np.append(steps, 0)[position] == inferred)
    return np.where((stated > 0) & ~overshoots, stated, inferred)


def _steps_held(steps: Ints) -> tuple[Ints, bool]:
    """How long each time holds, and whether any steady run shows the resolution."""
    edges = np.flatnonzero(np.diff(steps, prepend=0, append=0))
    run = np.repeat(np.diff(edges), np.diff(edges))
    sizes, counts = np.unique(steps, return_counts=True)
    steady = (run >= _STEADY_RUN) & (steps <= max(60, sizes[counts.argmax()]))
    if steady.any():  # an unsteady row has the resolution last seen
        latest = np.maximum.accumulate(np.where(steady, np.arange(len(steps)), steady.argmax()))
        usual = steps[latest]
    else:
        usual = np.full_like(steps, sizes[counts.argmax()])
    # A reading off the grid is late, and no row is missing before it.
    is_uneven = (steps < 2 * usual) & (steps < _LONGEST_UNEVEN_STEP)
    held = np.where(is_uneven, steps, np.minimum(usual, steps))
    return np.append(held, usual[-1]), bool(steady.any())


def _label(table: Table) -> str:
    sheet = meaning(table.grid.sheet).name
    if sheet and not re.fullmatch(r"(sheet|tabelle|feuil|blad|data) ?[0-9]*", sheet, re.IGNORECASE):
        return sheet
    stem = re.sub(r"(\.[a-z][a-z0-9]{1,6})+$", "", table.path.name, flags=re.I)
    undated = re.sub(r"(?<![0-9])(19|20)[0-9]{2}([-_]?[0-9]{2}){0,4}(?![0-9])", "", stem)
    return meaning(undated).name[:150]
