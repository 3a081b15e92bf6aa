"""Whether a table's times start or end their intervals, from what the table shows."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import tzinfo

import numpy as np

from ..arrays import Ints
from .cells import as_text
from .clocks import DAY, find_zone, to_local
from .fields import Side
from .problems import Remarks, give, quoted
from .stamps import NO_OFFSET, PERIOD_LENGTHS, Stamps
from .tables import Table
from .time_columns import TimeColumns
from .time_marks import side_named
from .vocabulary import squash

Clue = tuple[Side, str]
Timed = tuple[Table, TimeColumns, Stamps]


def settle_sides(tables: list[Timed], timezone: str | None, remarks: Remarks) -> None:
    """A table that shows nothing follows those with its header. Failing that, times start."""
    unsettled = [timed for timed in tables if timed[2].side is None]
    shown = [dict(_clues(*timed, timezone)) for timed in unsettled]
    alike: dict[tuple[str, ...], dict[Side, str]] = defaultdict(dict)
    for (table, _, _), clues in zip(unsettled, shown, strict=True):
        alike[tuple(table.header)] |= {side: f"in {table.name}, {clues[side]}" for side in clues}
    for (table, columns, stamps), own in zip(unsettled, shown, strict=True):
        clues = own or alike[tuple(table.header)]
        stamps.side = "end" if "end" in clues else "start"
        if len(clues) > 1:
            doubt = f"times may start their intervals, as {clues['start']}, or end them"
            remarks.ask(table.name, f"{doubt}, as {clues['end']}", give("stamps", ["start", "end"]))
        elif "end" in own and side_named(_header(table, columns)) is None:
            remarks.notes.append(
                f"times under {quoted(_header(table, columns))} are taken to end their "
                f"intervals, as {own['end']} (see --stamps)"
            )
        elif not clues and NO_OFFSET in stamps.offset and stamps.clock.min() % DAY == _step(stamps):
            remarks.notes.append(
                f"{table.name}: the first time is one step after midnight; times are taken to "
                "start their intervals, and if they end them, give --stamps end"
            )


def _header(table: Table, columns: TimeColumns) -> str:
    return table.header[columns.date[0] if columns.clock is None else columns.clock]


def _clues(
    table: Table, columns: TimeColumns, stamps: Stamps, timezone: str | None
) -> Iterator[Clue]:
    """The weakest first."""
    yield from _edges(stamps, find_zone(timezone) if timezone else None)
    named = side_named(header := _header(table, columns))
    for k in sorted(columns.every - {*columns.taken, columns.issued}):
        other = table.header[k]
        if side := _counted(table, k, stamps.clock % DAY):
            yield side, f"they match the {side}s of the periods under {quoted(other)}"
        elif not named and side_named(other) == "end" and _has_other_clock(table, k, columns):
            yield "start", f"the ends are under {quoted(other)}"
    if named:
        yield named, f"the header is {quoted(header)}"


def _has_other_clock(table: Table, column: int, columns: TimeColumns) -> bool:
    cells = table.columns[column]
    ours = table.columns[columns.date[0] if columns.clock is None else columns.clock]
    return cells != ours and len({cell for cell in cells if ":" in as_text(cell)}) > 1


def _step(stamps: Stamps) -> int:
    sizes, counts = np.unique(np.diff(np.unique(stamps.clock)), return_counts=True)
    return int(sizes[counts.argmax()]) if sizes.size else DAY


def _edges(stamps: Stamps, zone: tzinfo | None) -> Iterator[Clue]:
    """Exports hold whole days, so ends run from one step after midnight up to a midnight."""
    if (step := _step(stamps)) > 60:
        return
    ends = [stamps.clock.argmin(), stamps.clock.argmax()]
    clock, offset = stamps.clock[ends], stamps.offset[ends]
    if stamps.zone.casefold() in ("utc", "gmt"):
        offset = np.where(offset == NO_OFFSET, 0, offset)
    utc = clock - offset

    def side(edges: Ints) -> Side | None:
        whole: dict[tuple[int, ...], Side] = {(0, DAY - step): "start", (step, 0): "end"}
        return whole.get(tuple((edges % DAY).tolist()))

    if written := side(clock):
        yield written, f"the days run from {_span(written, step)}"
        if written == "end" and NO_OFFSET not in offset and side(utc) == "start":
            yield "start", "they then fill whole days in UTC"
    elif zone and NO_OFFSET not in offset and side(to_local(utc, zone)) == "end":
        yield "end", f"the local days run from {_span('end', step)}"
        if step == 60:
            yield "start", "the days may be those of a clock an hour behind"


def _span(side: Side, step: int) -> str:
    edges = (step, DAY) if side == "end" else (0, DAY - step)
    return " to ".join("{:02}:{:02}".format(*divmod(minute, 60)) for minute in edges)


def _counted(table: Table, column: int, minute: Ints) -> Side | None:
    """The side at which the times agree with a column of periods that counts from 1."""
    texts = [as_text(cell) for cell in table.columns[column]]
    number = np.array([int(t) if t.isdecimal() and len(t) < 4 else 0 for t in texts])
    word = squash(table.header[column])
    says_so = "settlement" in word or word == "he" or side_named(word) == "end"
    for length in PERIOD_LENGTHS:
        if number.min() > 0 and (says_so or number.max() >= DAY // length):
            starts = np.mean(minute // length + 1 == number)
            ends = np.mean((minute - 1) % DAY // length + 1 == number)
            if max(starts, ends) > 0.9 and starts != ends:
                return "start" if starts > ends else "end"
    return None
