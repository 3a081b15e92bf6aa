"""Cells, and the rows that a file holds before its header is found."""

import re
import unicodedata
from dataclasses import dataclass
from typing import TypeAlias

Cell: TypeAlias = str | float  # an empty cell is ""
Row: TypeAlias = list[Cell]

_MISSING = {
    *("", "-", "--", "–", "—", "?", "''", "na", "n/a", "n.a.", "n/e", "n/d", "nd", "nan", "nat"),
    *("null", "none", "<na>", "missing", "\\n", "k.a.", "n.v."),
}
_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\u2060\ufeff\xad\ud800-\udfff]")
_CONTROL = re.compile(r"[\x00-\x1f]")


@dataclass
class CellGrid:
    file: str
    rows: list[Row]
    sheet: str = ""
    separator: str = ""
    first_row: int = 1
    """The number by which a user knows the first row."""

    @property
    def name(self) -> str:
        return f"{self.file} [{self.sheet}]" if self.sheet else self.file


def tidy(text: str) -> str:
    """Without what cannot be seen: padding, zero-width marks, a spreadsheet's ="…" guard."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    if not text.isprintable():
        text = " ".join(_CONTROL.sub(" ", text).split())
    text = text.strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return "" if cell != cell else str(int(cell)) if cell.is_integer() else repr(cell)


def is_missing(cell: Cell) -> bool:
    if isinstance(cell, float):
        return cell != cell
    return cell.casefold() in _MISSING or (cell[0] == "#" and cell[1:2].isalpha())


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(_NUMBER.fullmatch(cell))


_NUMBER = re.compile(r"[-+−(']?[.,]?[0-9][0-9.,'’ ]*([eE][-+]?[0-9]+)?[-)]?( ?[kMG]?W)?")
