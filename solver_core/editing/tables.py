"""A table of edits, in any kind of file that the history reader takes, as an entry for each row."""

import re
from collections.abc import Collection, Iterable, Iterator

from ..case.unpacking import Unpacker
from ..history.cells import Cell, CellGrid, as_text, is_missing
from ..history.grids import read_grids
from ..history.numbers import decimal_mark
from ..history.options import HistoryOptions
from ..history.problems import asking, refusal
from ..history.sources import File, plain_files
from ..history.tables import Table
from .values import Entry

_REMARKS = {"comment", "comments", "description", "note", "notes", "reason", "remark", "remarks"}
_OTHER_IDS = {"area", "bus", "from_bus", "to_bus"}


def field_name(text: str) -> str:
    """`Corrective up (MW)` is `corrective_up_mw`."""
    return re.sub(r"\W+", "_", text.casefold().replace("/", " per ")).strip("_")


def read_entries(
    files: Iterable[File], keys: Collection[str], options: HistoryOptions, notes: list[str]
) -> Iterator[Entry]:
    """The header is the first row to have one of `keys`, the columns that say what a row is of."""
    unpacker = Unpacker()
    for name, data in plain_files(files, unpacker, notes):
        found = [(g, _table(g, keys)) for g in read_grids(name, data, options, unpacker, notes)]
        lack = f"has no header with a column {' or '.join(list(keys)[:4])} and another"
        if not any(table for _, table in found):
            raise refusal(name, lack)
        for grid, table in found:
            if table:
                yield from _entries(table, {*keys, *_OTHER_IDS}, options, notes)
            elif any(map(_is_filled, grid.rows)):
                notes.append(f"{grid.name}: passed over, as it {lack}")


def _is_filled(row: list[Cell]) -> bool:
    return any(cell != "" for cell in row)


def _table(grid: CellGrid, keys: Collection[str]) -> Table | None:
    rows = [(n, row) for n, row in enumerate(grid.rows, grid.first_row) if _is_filled(row)]
    for top, (_, row) in enumerate(rows):
        header = [field_name(as_text(cell)) for cell in row]
        if sum(map(bool, header)) > 1 and any(name in keys for name in header):
            body = [(n, cells) for n, cells in rows[top + 1 :] if cells != row]
            break
    else:
        return None
    if not body:
        raise refusal(grid.name, "has no rows below its header")
    if twice := next((name for name in header if name and header.count(name) > 1), None):
        raise refusal(grid.name, f"has the column {twice} more than once")
    for number, cells in body:
        if _is_filled(cells[len(header) :]):
            cause = "is longer than the header; a decimal comma or a name may lack its quotes"
            raise refusal(grid.name, f"row {number} {cause}")
    columns = [[row[k] if k < len(row) else "" for _, row in body] for k in range(len(header))]
    return Table(grid, [], header, columns, [number for number, _ in body])


def _entries(
    table: Table, ids: set[str], options: HistoryOptions, notes: list[str]
) -> Iterator[Entry]:
    used = {}
    for k, (name, cells) in enumerate(zip(table.header, table.columns, strict=True)):
        is_index = not name and list(map(as_text, cells)) == list(map(str, range(len(cells))))
        if name in _REMARKS:
            notes.append(f"{table.name}: the column {name} is passed over")
        elif name:
            used[name] = k
        elif _is_filled(cells) and not is_index:
            raise refusal(table.name, f"column {k + 1} has values but no name")
    figures = [k for name, k in used.items() if name not in ids]
    with asking() as remarks:
        mark = options.decimal or decimal_mark(table, figures, None, remarks)
    for row, number in enumerate(table.row_numbers):
        given = ((name, table.columns[k][row]) for name, k in used.items())
        kept = {name: cell for name, cell in given if not _is_absent(cell, is_id=name in ids)}
        if kept:
            yield Entry(f"{table.name}, row {number}", kept, mark, options.date_order)


def _is_absent(cell: Cell, *, is_id: bool) -> bool:
    """`none` clears a field, and a formula's error such as #REF! is a value to refuse."""
    text = as_text(cell).casefold()
    if is_id or text in ("none", "null") or text.startswith("#"):
        return not text
    return is_missing(cell)
