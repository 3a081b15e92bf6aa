"""Cells to numbers, with one decimal mark for a whole table."""

import re
import unicodedata

import numpy as np

from ..arrays import Floats
from ..case.fields import LARGEST
from .cells import Cell, is_missing, is_number
from .problems import Remarks, give, refusal
from .tables import Table

_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}'’ ][0-9]{{3}})+)(?:[{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+){_EXPONENT}"
    )
    for mark, group in (".,", ",.")
}
_NO_READING = (-999.0, -9999.0, -99999.0, -999.9, -9999.9)
ASK_DECIMAL = give("decimal", ".,")


def _plain(text: str) -> str:
    """With its minus sign in front, as accountants and typographers do not write it."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-").removeprefix("'")
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1]
    return "-" + text[:-1] if text.endswith("-") else text


def number_in(text: str, mark: str) -> float | None:
    text = _plain(text)
    if not _FORMS[mark].fullmatch(text):
        return None
    return float(re.sub(rf"[^-+0-9eE{mark}]", "", text).replace(",", "."))


def decimal_mark(table: Table, columns: list[int], usual: str | None, remarks: Remarks) -> str:
    """The mark that most cells prove. `1,234` proves nothing, so it takes the layout's `usual`."""
    proofs = {".": 0, ",": 0}
    doubtful: tuple[int, str] | None = None
    for column in columns:
        for cell in dict.fromkeys(table.columns[column]):
            if isinstance(cell, str) and ("." in cell or "," in cell):
                fits = [mark for mark, form in _FORMS.items() if form.fullmatch(_plain(cell))]
                if len(fits) == 1:
                    proofs[fits[0]] += 1
                elif fits:
                    doubtful = doubtful or (column, cell)
                if max(proofs.values()) == 100:
                    return max(proofs, key=proofs.__getitem__)
    if doubtful is None or any(proofs.values()):
        return max(proofs, key=proofs.__getitem__)
    # A spreadsheet that saved it again with semicolons may have changed the mark too.
    if usual and (usual == "," or table.grid.separator != ";"):
        return usual
    column, text = doubtful
    # Commas between cells go with a decimal point, unless only the large values have one.
    cells = [cell for cell in table.columns[column] if isinstance(cell, str)]
    hundreds = sum(cell.isdigit() and len(cell) == 3 for cell in cells)
    if "." in text and table.grid.separator == "," and hundreds <= len(cells) / 100:
        return "."
    where = table.cite(table.columns[column].index(text), column)
    remarks.ask(table.name, f"{where}, which may mean thousands or decimals", ASK_DECIMAL)
    return "."


def read_numbers(table: Table, column: int, mark: str, notes: list[str]) -> Floats:
    """A column's values, with NaN for each gap."""
    cells = table.columns[column]
    values: dict[Cell, float] = {}
    for cell in dict.fromkeys(cells):
        if is_missing(cell):
            continue
        value = cell if isinstance(cell, float) else number_in(cell, mark)
        if value is None or abs(value) > LARGEST:
            cause = "which is not a number" if value is None else "which is too large"
            if value is None and is_number(cell):
                cause += f" with the decimal mark {mark!r} (see --decimal)"
            raise refusal(table.name, f"{table.cite(cells.index(cell), column)}, {cause}")
        if value in _NO_READING:
            notes.append(f"{table.name}: {value:g} under {table.header[column]!r} is read as a gap")
        else:
            values[cell] = value
    return np.array([values.get(cell, np.nan) for cell in cells], dtype=np.float64)
