"""What one header, or one column's cells, say about time."""

import re

from .cells import Cell, as_text, is_number
from .clocks import LABELLED_ZONES, parse_offset
from .fields import Side
from .moments import looks_like_date, parse_span
from .tables import mostly
from .vocabulary import squash

SAMPLED_ROWS = 3000

_END = re.compile(r"end(?!ar)|bis|to$|to(?=utc|cet)")
_START = re.compile("start|begin|from|von|anfang")
_ZONE_LABEL = re.compile(
    r"(?:utc|gmt) ?[+-][0-9:]+|(?<![a-z])(?:utc|gmt|[ce]es?t|wet|mes?z)(?![a-z])|(?:utc|gmt)$"
    r"|^(?:utc|gmt)"
)


def side_named(header: str) -> Side | None:
    word = squash(header)
    return "end" if _END.search(word) else "start" if _START.search(word) else None


def names_delivery(header: str) -> bool:
    return bool(re.search("valid|target|delivery", squash(header)))


def zone_label(text: str) -> str:
    """The zone that a header or a title names. `CET (UTC+1) / CEST (UTC+2)` is a local clock."""
    if re.search(r"export|creat|generated|download|print", text, re.IGNORECASE):
        return ""
    labels: list[str] = _ZONE_LABEL.findall(text.casefold())
    local = [LABELLED_ZONES[label] for label in labels if label in LABELLED_ZONES]
    return next(iter(local + [label for label in labels if parse_offset(label) is not None]), "")


def is_clock(cell: Cell) -> bool:
    text = as_text(cell)
    if text.startswith(("1899-12-3", "1900-01-0")) or re.fullmatch(r"0[.,][0-9]+", text):
        return True
    return is_written_clock(cell)


def is_written_clock(cell: Cell) -> bool:
    text = as_text(cell)
    return not is_number(cell) and (span := parse_span(text)) is not None and not span[0].date


def is_numeric_date(cell: Cell) -> bool:
    return is_number(cell) and bool(re.match(r"[0-9]{5}|[0-9][.,][0-9]+[eE]", as_text(cell)))


def _is_numeric_time(cell: Cell) -> bool:
    """More precise than a serial day or 20240131."""
    return is_number(cell) and not looks_like_date(cell) and len(as_text(cell)) not in (5, 8)


def has_clock(column: list[Cell]) -> bool:
    times = {re.sub(r"^[^ T]+", "", as_text(cell)) for cell in column[:SAMPLED_ROWS]}
    return mostly(column, _is_numeric_time) or len({t for t in times if ":" in t}) > 1
