"""Find the header and the data among a grid's rows."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import PurePosixPath

from .cells import Cell, CellGrid, Row, as_text, is_missing, is_number
from .fields import matches
from .moments import looks_like_date
from .problems import listing, quoted, refusal
from .vocabulary import is_time_header, meaning, squash

_SEARCHED_ROWS = 100
_CLOCK = re.compile("[0-9]{1,2}:[0-9]{2}")
_PERIOD_HEADER = re.compile(
    r"(?:h|he|hr|hour|p|period|t)?[ _]?([0-9]{1,3})|([0-9]+:[0-9 :-]+)", re.I
)


@dataclass
class Table:
    grid: CellGrid
    titles: list[str]
    header: list[str]
    columns: list[list[Cell]]
    row_numbers: list[int]

    @property
    def name(self) -> str:
        return self.grid.name

    @property
    def path(self) -> PurePosixPath:
        return PurePosixPath(self.grid.file.replace("\\", "/"))

    def cite(self, row: int, column: int) -> str:
        value, header = quoted(as_text(self.columns[column][row])), quoted(self.header[column])
        return f"row {self.row_numbers[row]} has {value} under {header}"

    def keep(self, rows: list[int]) -> None:
        if len(rows) < len(self.row_numbers):
            self.columns = [[column[row] for row in rows] for column in self.columns]
            self.row_numbers = [self.row_numbers[row] for row in rows]


def mostly(column: list[Cell], test: Callable[[Cell], object]) -> bool:
    """Whether most of a sample of the filled cells pass."""
    sample = [cell for cell in column[:: max(1, len(column) // 40)] if not is_missing(cell)]
    sample = sample or [cell for cell in column if not is_missing(cell)][:40]
    return 2 * sum(bool(test(cell)) for cell in sample) > len(sample)


def find_table(grid: CellGrid, time_columns: list[str], notes: list[str]) -> Table | None:
    rows = enumerate(grid.rows, grid.first_row)
    numbered = [(n, row) for n, row in rows if _filled(row) > row.count("-")]
    numbered = _with_section_dates(numbered)
    head = [row for _, row in numbered[:_SEARCHED_ROWS]]
    scores = [_header_score(head[k], head[k + 1 : k + 4], time_columns) for k in range(len(head))]
    if not any(scores):
        return None
    last = scores.index(max(scores))
    first, header = _merge_header(head, last)
    body = numbered[last + 1 :]
    if first == last:
        body = list(_in_one_order(grid.name, head[last], body))
    body = [(n, row) for n, row in body if row not in head[first : last + 1]]
    width = len(header)
    for number, row in body:
        if len(row) > width and _filled(row[width:]) and any(map(looks_like_date, row)):
            cause = f"row {number} has {len(row)} cells and the header has {width}"
            raise refusal(grid.name, f"{cause}; a decimal comma or a name may lack its quotes")
    if short := [n for n, row in body if 1 < len(row) < len(head[last]) and head[last][-1] != ""]:
        notes.append(f"{grid.name}: {len(short)} rows end early, first row {short[0]}")
    if width * len(body) > 20 * sum(len(row) for _, row in body) + 10_000:
        raise refusal(grid.name, f"the header has {width} cells, far more than the rows below")
    columns = [[row[k] if k < len(row) else "" for _, row in body] for k in range(width)]
    titles = [" ".join(as_text(cell) for cell in row).strip() for row in head[:first]]
    return _one_row_a_period(Table(grid, titles, header, columns, [n for n, _ in body]))


def _filled(row: Row) -> int:
    return len(row) - row.count("")


def _in_one_order(name: str, header: Row, body: list[tuple[int, Row]]) -> Iterator[tuple[int, Row]]:
    """Files that were pasted together repeat their header, and may order it differently."""
    ours = [squash(as_text(cell)) for cell in header]
    marks = {cell for cell in header if is_time_header(as_text(cell))}
    order: list[int] = []
    for number, row in body:
        named = not marks.isdisjoint(row) and _filled(row) > 1
        if not named or any(is_number(cell) or looks_like_date(cell) for cell in row):
            yield number, [row[k] if 0 <= k < len(row) else "" for k in order] or row
            continue
        theirs = [squash(as_text(cell)) for cell in row]
        if all(a == b or not (a and b) for a, b in zip_longest(ours, theirs, fillvalue="")):
            order = []
        elif sorted(set(ours) - {""}) == sorted(filter(None, theirs)):
            order = [theirs.index(text) if text else -1 for text in ours]
        else:
            cause = f"row {number} starts a table with other columns: {listing(row)}"
            raise refusal(name, f"{cause}; give each table a file of its own")


def _with_section_dates(rows: list[tuple[int, Row]]) -> list[tuple[int, Row]]:
    """Where a date stands alone above the times of its day, write it into each of their rows."""
    clocks = (
        k for _, row in rows[:_SEARCHED_ROWS] for k, c in enumerate(row) if _CLOCK.match(str(c))
    )
    if (k := next(clocks, None)) is None:
        return rows
    dated, day = [], ""
    for number, row in rows:
        first = row[k] if k < len(row) else ""
        if looks_like_date(first) and not any(is_number(c) for c in row if c is not first):
            day = re.sub("[T ][0-9]+:.*", "", str(first))
        elif day and _CLOCK.match(str(first)) and not any(map(looks_like_date, row)):
            dated.append((number, [*row[:k], f"{day} {first}", *row[k + 1 :]]))
        else:
            dated.append((number, row))
    return dated


def _header_score(row: Row, below: list[Row], time_columns: list[str]) -> int:
    """Zero if the row cannot be the header's last. A title may pass too, but it is narrower."""
    if not below or any(map(looks_like_date, row)) or max(map(_filled, below)) < 2:
        return 0
    texts = [cell for cell in row if isinstance(cell, str) and cell]
    names_time = any(is_time_header(text) or matches(time_columns, text) for text in texts)
    above_dates = any(map(looks_like_date, below[0]))
    is_units = any(meaning(text).unit for text in texts) and _only_units(texts)
    if (names_time or is_units) and (above_dates or any(map(is_number, below[0]))):
        return 2 * max(_filled(row), _filled(below[0])) + 1
    if above_dates and not any(map(is_number, row)) and _filled(row) >= _filled(below[0]) / 2:
        return 2 * max(_filled(row), _filled(below[0]))
    return 0


def _only_units(texts: list[str]) -> bool:
    return all(meaning(text).tags <= {"unit"} and not meaning(text).name for text in texts)


def _merge_header(head: list[Row], last: int) -> tuple[int, list[str]]:
    """Join the rows of a header such as farm over forecast and actual over unit."""
    below = head[last + 1]
    header = [as_text(cell) for cell in head[last]]
    first = last
    while first > max(0, last - 3) and _needs_row_above(header, below, head[first - 1]):
        first -= 1
        above = [as_text(cell) for cell in head[first]]
        header += [""] * (len(above) - len(header))
        above += [""] * (len(header) - len(above))
        spanning = ""  # a merged cell is stored in its first column only
        for k, text in enumerate(above):
            if k < len(below) and looks_like_date(below[k]):
                header[k], spanning = header[k] or text, ""
            else:
                spanning = text or spanning
                header[k] = f"{spanning} {header[k]}".strip()
    return first, header


def _needs_row_above(header: list[str], below: Row, above: Row) -> bool:
    if any(map(looks_like_date, above)) or not _filled(above[1:]):
        return False
    over_numbers = [
        text
        for text, cell in zip(header, below, strict=False)
        if is_number(cell) or is_missing(cell)
    ]
    named = [text for text in over_numbers if text]
    beside = zip(header, below, above, strict=False)
    names_time = any(not h and looks_like_date(b) and is_time_header(str(a)) for h, b, a in beside)
    return names_time or _only_units(named) or len(set(named)) < len(named)


def _one_row_a_period(table: Table) -> Table:
    """Unfold a table with a row for each day and a column for each hour."""
    found = {k: m for k, text in enumerate(table.header) if (m := _PERIOD_HEADER.fullmatch(text))}
    others = [k for k in range(len(table.header)) if k not in found]
    has_clock = any(":" in as_text(cell) for k in others for cell in table.columns[k][:3])
    has_hour = any(table.header[k].casefold() in ("hour", "period") for k in others)
    if len(found) not in (24, 25, 48, 50, 96, 100) or has_clock or has_hour:
        return table
    periods: list[Cell] = [m[1] or m[2] for m in found.values()]
    rows = range(len(table.row_numbers))
    pairs = [(row, k, p) for row in rows for k, p in zip(found, periods, strict=True)]
    if len(found) % 24:  # the spare hour is blank on all days but one
        pairs = [pair for pair in pairs if not is_missing(table.columns[pair[1]][pair[0]])]
    columns = [[table.columns[k][row] for row, _, _ in pairs] for k in others]
    columns += [[p for _, _, p in pairs], [table.columns[k][row] for row, k, _ in pairs]]
    header = [*(table.header[k] for k in others), "period", "value"]
    numbers = [table.row_numbers[row] for row, _, _ in pairs]
    return Table(table.grid, table.titles, header, columns, numbers)
