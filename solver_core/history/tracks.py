"""Tables to tracks: one quantity of one series, in MW, over intervals of real time."""

import re
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats, Ints
from .clocks import to_utc, written
from .layout import Strand, find_keys, find_strands, surroundings
from .numbers import decimal_mark, read_numbers
from .options import HistoryOptions
from .problems import listing, refusal
from .report import ColumnsTaken
from .stamps import NO_OFFSET, Stamps
from .tables import Table
from .time_columns import TimeColumns
from .vocabulary import meaning

_MEGAWATTS = {"w": 1e-6, "kw": 1e-3, "mw": 1.0, "gw": 1e3}
_STEADY_RUN = 12  # this many equal steps in a row are a resolution, not gaps


@dataclass
class Sheet:
    """A table, understood but not yet placed in time."""

    table: Table
    stamps: Stamps
    strands: list[Strand]
    values: dict[int, Floats]
    taken: ColumnsTaken

    @property
    def filled(self) -> Bools:
        """The rows with a forecast or an actual."""
        columns = {strand.column for strand in self.strands if strand.role != "capacity"}
        filled = np.zeros(len(self.stamps.clock), dtype=np.bool_)
        for column in columns:
            filled |= ~np.isnan(self.values[column])
        return filled


@dataclass
class Track:
    strand: Strand
    source: str
    label: str
    """A name from the file or the sheet, for a series that has none."""
    technology: str
    start: Ints
    length: Ints
    mw: Floats


def read_sheet(
    table: Table, times: TimeColumns, stamps: Stamps, options: HistoryOptions, notes: list[str]
) -> Sheet:
    keys = find_keys(table, times.every, stamps.clock + stamps.elapsed, options)
    strands = find_strands(table, keys, times.every, options)
    if not strands:
        raise refusal(
            table.name,
            f"no forecast or actual values among the columns {listing(table.header)}; name them "
            "with --forecast-column and --actual-column, or put the word in the file's name",
        )
    columns = sorted({strand.column for strand in strands})
    mark = options.decimal or decimal_mark(table, columns)
    values = {column: read_numbers(table, column, mark, notes) for column in columns}
    used = {*columns, *times.taken, times.resolution, *keys.series, *keys.quantity}

    def headers(role: str) -> list[str]:
        return list(dict.fromkeys(strand.header for strand in strands if strand.role == role))

    taken = ColumnsTaken(
        files=[table.name],
        time=[table.header[k] for k in times.taken],
        series=[table.header[k] for k in keys.series],
        forecast=headers("forecast"),
        actual=headers("actual"),
        capacity=headers("capacity"),
        units=sorted(
            {strand.unit.upper().replace("K", "k").replace("H", "h") for strand in strands}
        ),
        unused=[text for k, text in enumerate(table.header) if text and k not in used],
    )
    return Sheet(table, stamps, strands, values, taken)


def read_tracks(sheet: Sheet, zone: tzinfo) -> list[Track]:
    """`zone` is that of the times without an offset."""
    table, stamps = sheet.table, sheet.stamps
    first, last = _instants(stamps, zone, shift=0)
    if stamps.mark_ends:
        # An interval that ends at a clock change may be stamped by the old clock or the new.
        rows = sheet.strands[0].rows

        def distinct(instants: tuple[Ints, Ints]) -> int:
            early, late = instants[0][rows], instants[1][rows]
            return len(
                np.unique(np.where(_is_second_pass(stamps, rows), late, early)[early <= late])
            )

        first, last = max((first, last), _instants(stamps, zone, shift=1), key=distinct)
    skipped = first > last
    if (wrong := np.flatnonzero(skipped & sheet.filled)).size:
        raise refusal(
            table.name,
            f"row {table.row_numbers[wrong[0]]} has values for {written(stamps.clock[wrong[0]])}, "
            f"which the clocks of {zone} skip; if the file keeps UTC or winter time all year, "
            "say so with --file-timezone UTC or, for one, +01:00",
        )
    technology = next(filter(None, (meaning(text).technology for text in surroundings(table))), "")
    if technology == "load" and any(s.technology or s.role == "capacity" for s in sheet.strands):
        technology = ""  # the columns know better than the file's name
    tracks = []
    for strand in sheet.strands:
        rows = strand.rows[~skipped[strand.rows]]
        if not rows.size:
            continue
        later = _is_second_pass(stamps, rows)
        start = np.where(later, last[rows], first[rows]) + stamps.elapsed[rows]
        if start.min() == start.max() and not stamps.length[rows].all():
            cause = (
                f"row {table.row_numbers[rows[0]]} is the only one of its series; is it misspelt?"
            )
            raise refusal(table.name, cause, strand.name or None)
        length = _lengths(start, stamps.length[rows])
        unit = strand.unit
        mw = sheet.values[strand.column][rows] * _MEGAWATTS[unit.removesuffix("h")]
        if unit.endswith("h") and strand.role != "capacity":
            mw = mw * 60 / length
        start = start - length * stamps.mark_ends
        tracks.append(Track(strand, table.name, _label(table), technology, start, length, mw))
    return tracks


def _instants(stamps: Stamps, zone: tzinfo, shift: int) -> tuple[Ints, Ints]:
    """As `to_utc`, by the clock that held `shift` minutes before each stamp."""
    first, last = to_utc(stamps.clock - shift, zone)
    explicit, given = stamps.offset != NO_OFFSET, stamps.clock - stamps.offset
    return np.where(explicit, given, first + shift), np.where(explicit, given, last + shift)


def _is_second_pass(stamps: Stamps, rows: Ints) -> Bools:
    """Which rows of a repeated hour come after the clocks went back."""
    if stamps.summer is not None:
        return ~stamps.summer[rows]
    clock = pd.Series(stamps.clock[rows])
    oldest_first = clock.iloc[0] <= clock.iloc[-1]
    return np.asarray(clock.groupby(clock).cumcount(ascending=oldest_first) % 2 == 1)


def _lengths(start: Ints, stated: Ints) -> Ints:
    """Each row's minutes: as stated, or else the step of the rows around it."""
    times, position = np.unique(start, return_inverse=True)
    steps = np.diff(times)
    if not steps.size:
        return stated
    edges = np.flatnonzero(np.diff(steps, prepend=0, append=0))
    run = np.repeat(np.diff(edges), np.diff(edges))
    sizes, counts = np.unique(steps, return_counts=True)
    steady = (run >= _STEADY_RUN) & (steps <= max(60, sizes[counts.argmax()]))
    if steady.any():  # an unsteady row has the resolution last seen
        latest = np.maximum.accumulate(np.where(steady, np.arange(len(steps)), steady.argmax()))
        usual = steps[latest]
    else:
        usual = np.full_like(steps, sizes[counts.argmax()])
    inferred = np.append(np.minimum(usual, steps), usual[-1])[position]
    # A range across a clock change reads an hour too long.
    overshoots = (stated == inferred + 60) & (np.append(steps, 0)[position] == inferred)
    return np.where((stated > 0) & ~overshoots, stated, inferred)


def _label(table: Table) -> str:
    sheet = meaning(table.grid.sheet).name
    if sheet and not re.fullmatch(r"(sheet|tabelle|feuil|blad|data) ?[0-9]*", sheet, re.IGNORECASE):
        return sheet
    stem = re.sub(r"(\.[a-z][a-z0-9]{1,6})+$", "", PurePosixPath(table.grid.file).name, flags=re.I)
    undated = re.sub(r"(?<![0-9])(19|20)[0-9]{2}([-_]?[0-9]{2}){0,4}(?![0-9])", "", stem)
    return meaning(undated).name[:150]
