"""Text files: their encoding and their separator."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from .cells import CellGrid, Row, tidy
from .problems import refusal

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_SEPARATORS = "\t;,|"  # on a tie the first wins, since a comma may be a decimal mark
_HINT = re.compile(r'"?sep=(.)"?[,;\t]*[\r\n]', re.IGNORECASE)


def decode(name: str, data: bytes, encoding: str | None, notes: list[str]) -> str:
    encoding = next((e for mark, e in _MARKS if data.startswith(mark)), encoding or _wide(data))
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            raise refusal(name, f"is not valid {encoding}: {error}") from None
        text = _western(name, data, notes)
    text = text.rstrip("\x00\x1a").lstrip("\ufeff")
    if "\x00" in text:
        raise refusal(name, "is not CSV, Excel, Parquet or JSON; if it is text, give --encoding")
    return text


def _wide(data: bytes) -> str | None:
    """UTF-16 without a byte-order mark: every other byte of Latin text is zero."""
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _western(name: str, data: bytes, notes: list[str]) -> str:
    # Western words have an accent here and there. Other scripts make runs of high bytes.
    if b"\x00" not in data and re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data):
        raise refusal(name, "is neither UTF-8 nor Western text; give --encoding, such as cp1251")
    notes.append(
        f"{name}: not UTF-8, so read as Windows-1252; if names look wrong, give --encoding"
    )
    return data.decode("cp1252", errors="replace")


def read_delimited(name: str, text: str) -> CellGrid:
    try:
        hint = _HINT.match(text)
        separator = hint[1] if hint and hint[1] in _SEPARATORS else _find_separator(text)
        rows = list(_split(text, separator))
        if _table_size(rows[:200]) == 0:
            # A spreadsheet that did not know the separator saved each line as one cell.
            inner = "\n".join("".join(row) for row in rows)
            separator = _find_separator(inner)
            rows = list(_split(inner, separator))
    except csv.Error as error:
        raise refusal(name, f"is not valid CSV, perhaps for an unclosed quote: {error}") from None
    cells: list[Row] = [list(map(tidy, row)) for row in rows]
    for number, row in enumerate(rows, 1):
        if any(cell.count("\n") > 1 and cell.count(separator) > 3 for cell in row):
            raise refusal(name, f"row {number} opens a quote that swallows the rows after it")
    if hint:
        cells[0] = []
    return CellGrid(name, cells, separator=separator)


def _split(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)


def _table_size(rows: list[list[str]]) -> int:
    """How many rows share the commonest width. Rows with a single cell do not count."""
    widths = Counter(len(row) for row in rows if sum(map(bool, row)) > 1)
    return max(widths.values(), default=0)


def _find_separator(text: str) -> str:
    head = text[:1_000_000]
    sizes = {s: _table_size(list(islice(_split(head, s), 200))) for s in _SEPARATORS}
    return next(s for s in _SEPARATORS if sizes[s] >= 0.8 * max(sizes.values()))
