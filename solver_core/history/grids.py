"""A file's bytes to rows of cells, whatever its format. The content decides, not the name."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, time, timedelta
from decimal import Decimal
from itertools import pairwise

from ..case.unpacking import InputTooLargeError, Unpacker
from .cells import CellGrid, Row, tidy
from .delimited import decode, read_delimited
from .entsoe import read_document
from .fields import matches
from .options import ReaderOptions
from .problems import listing, refusal
from .records import read_records

_WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_grids(
    name: str, data: bytes, options: ReaderOptions, unpacker: Unpacker, notes: list[str]
) -> list[CellGrid]:
    if data.startswith(_WORKBOOK_MAGIC):
        return _read_workbook(name, data, options, notes)
    if data.startswith(b"PAR1"):
        return [_read_parquet(name, data, unpacker)]
    text = decode(name, data, options.encoding, notes)
    start = text.lstrip()[:200]
    if not start:
        raise refusal(name, "the file is empty")
    if start.startswith("<"):
        return [read_document(name, text.lstrip(), unpacker, notes)]
    if start.startswith("{") or (start[0] == "[" and start[1:].lstrip()[:1] in '{["]'):
        return read_records(name, text, unpacker)
    return _sections(read_delimited(name, text))


def _sections(grid: CellGrid) -> list[CellGrid]:
    """AEMO's reports mark each row as a comment (C), a table's header (I) or its data (D)."""
    marks = [row[0] if row else "" for row in grid.rows]
    headers = [k for k, mark in enumerate(marks) if mark == "I"]
    if not headers or "C" not in marks[: headers[0]] or "D" in marks[: headers[0]]:
        return [grid]
    rows = [[] if mark == "C" else row for mark, row in zip(marks, grid.rows, strict=True)]
    return [
        replace(grid, rows=rows[k:stop], sheet=" ".join(map(str, rows[k][1:3])), first_row=k + 1)
        for k, stop in pairwise([*headers, len(rows)])
    ]


def _row(values: Iterable[object]) -> Row:
    return [_cell(value) for value in values]


def _cell(value: object) -> str | float:
    if isinstance(value, float):
        return value
    if isinstance(value, int | Decimal) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return "" if value is None else tidy(str(value))


def _read_workbook(
    name: str, data: bytes, options: ReaderOptions, notes: list[str]
) -> list[CellGrid]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    grids = []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for sheet in book.sheets_metadata:
            visible = sheet.visible == SheetVisibleEnum.Visible
            if matches(options.sheet, sheet.name) if options.sheet else visible:
                cells = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                grids.append(CellGrid(name, list(map(_row, cells)), sheet=sheet.name))
            elif not options.sheet:
                notes.append(f"{name}: hidden sheet {sheet.name!r} passed over; --sheet takes it")
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        raise refusal(name, f"the workbook cannot be read: {error}") from None
    if not grids:
        raise refusal(name, f"no sheet was chosen; --sheet takes {listing(book.sheet_names)}")
    return grids


def _read_parquet(name: str, data: bytes, unpacker: Unpacker) -> CellGrid:
    import pyarrow.parquet as pq

    def rows() -> Iterator[Row]:
        file = pq.ParquetFile(io.BytesIO(data))
        about = file.metadata
        packed = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        unpacker.charge(name, max(packed, 8 * about.num_rows * about.num_columns))
        yield ["" if n.startswith("__index_level") else tidy(n) for n in file.schema_arrow.names]
        # Small batches, because one long text in a dictionary may stand in every row.
        for batch in file.iter_batches(batch_size=256, use_threads=False):
            unpacker.charge(name, max(0, batch.nbytes - 8 * batch.num_rows * batch.num_columns))
            yield from map(_row, zip(*(c.to_pylist() for c in batch.columns), strict=True))

    try:
        return CellGrid(name, list(rows()), first_row=0)
    except InputTooLargeError:
        raise
    except Exception as error:  # pyarrow raises many kinds
        raise refusal(name, f"the Parquet file cannot be read: {error}") from None
