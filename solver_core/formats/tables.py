"""The CSV files of a case folder."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from ..history.cells import is_missing
from ..history.delimited import read_delimited
from ..history.problems import refusal
from .draft import Draft
from .files import Files, base_name, decode
from .record import Record

_DECIMAL = {mark: re.compile(rf"[-+]?\d*[{mark}]\d+([eE][-+]?\d+)?") for mark in ".,"}


def read_text(files: Files, name: str) -> str:
    """A table holds ids, which a guessed code page would garble."""
    text = decode(content := files.read(name))
    if not text.isascii() and b"\0" not in content and "\ufffd" in content.decode(errors="replace"):
        raise refusal(name, "is not UTF-8 text; save it as UTF-8")
    return text


def read_cells(files: Files, name: str) -> list[list[str]]:
    """The rows that are not empty, with a point as the decimal mark."""
    grid = read_delimited(name, read_text(files, name))
    rows = [[str(cell) for cell in row] for row in grid.rows if any(row)]
    if grid.separator == ",":
        return rows
    found = {
        mark: next((cell for row in rows for cell in row if form.fullmatch(cell)), None)
        for mark, form in _DECIMAL.items()
    }
    if all(found.values()):
        raise refusal(name, f"has both {found['.']} and {found[',']}; use one decimal mark")
    return [[c.replace(",", ".") if _DECIMAL[","].fullmatch(c) else c for c in row] for row in rows]


class CsvRow(Record):
    """A row of text. Its columns are found in any letter case, and an empty cell is absent."""

    def has(self, key: str) -> bool:
        return super().has(self._spelling(key))

    def get(self, key: str) -> Any:
        return super().get(self._spelling(key))

    def no_effect(self, key: str, text: str) -> None:
        super().no_effect(self._spelling(key), text)

    def as_number(self, key: str, value: object) -> float:
        try:
            number = float(value) if isinstance(value, str) and "_" not in value else value
        except ValueError:
            number = value
        return super().as_number(key, number)

    def _spelling(self, key: str) -> str:
        if key in self._data:
            return key
        return next((column for column in self._data if _folded(column) == _folded(key)), key)


def read_table(files: Files, name: str, first: str) -> tuple[list[str], list[list[str]]]:
    """The header, which is the first row to have the column `first`, and the rows below it."""
    # A spreadsheet may save the bus 102 as 102.0.
    cells = [[_whole(cell) for cell in row] for row in read_cells(files, name)]
    top = next((i for i, row in enumerate(cells) if _folded(first) in map(_folded, row)), None)
    if top is None:
        raise refusal(name, f"has no column {first!r}")
    header, *rows = cells[top:]
    if repeated := [c for c, n in Counter(map(_folded, header)).items() if c and n > 1]:
        raise refusal(name, f"has the column {repeated[0]!a} more than once")
    for row in rows:
        if any(row[len(header) :]):
            raise refusal(name, f"the row that starts with {row[0]!a} is longer than the header")
    return header, rows


def read_rows(draft: Draft, files: Files, name: str, id_column: str) -> Iterator[CsvRow]:
    header, rows = read_table(files, name, id_column)
    for cells in rows:
        row = as_row(draft, name, header, cells)
        row.id = row.text(id_column)
        if cells is rows[-1] and row.id.casefold() in ("total", "grand total", "sum"):
            raise row.fault(id_column, "looks like a row of totals; delete it")
        yield row


def as_row(draft: Draft, name: str, header: list[str], cells: list[str]) -> CsvRow:
    values = dict.fromkeys(header) | {
        column: cell for column, cell in zip(header, cells, strict=False) if not is_missing(cell)
    }
    return CsvRow(draft, values, base_name(name))


def column_index(header: list[str], key: str) -> int | None:
    if key in header:
        return header.index(key)
    return next((i for i, column in enumerate(header) if _folded(column) == _folded(key)), None)


def _whole(cell: str) -> str:
    return cell[:-2] if cell.endswith(".0") and cell[:-2].isdigit() else cell


def _folded(column: str) -> str:
    return column.casefold().replace("_", " ")
