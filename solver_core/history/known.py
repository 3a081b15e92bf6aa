"""A table read by the layout that describes it, with nothing left to guess."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

from ..arrays import Ints
from .cells import as_text, is_number
from .clocks import DAY
from .fields import match, matches
from .layout import Layout, known_layouts
from .moments import day_number
from .options import ReaderOptions
from .problems import Remarks, listing, refusal
from .strands import Keys, Strand, ask_for_other_lead, best_strands, group_rows, place_of
from .tables import Table, mostly
from .time_columns import TimeColumns, about_time, resolution_column
from .time_marks import is_clock, zone_label
from .vocabulary import NOT_DAY_AHEAD, ROLES, Role, meaning, squash

_GAP = r"[\W_]*+"


@lru_cache(maxsize=4096)
def _spelling(pattern: str) -> re.Pattern[str]:
    parts = [_GAP.join(map(re.escape, squash(part))) for part in pattern.split("*")]
    unit = "" if squash(pattern).endswith(("mw", "mwh")) else f"(?:{_GAP}[kmg]wh?)?"
    return re.compile(f"{_GAP}{f'{_GAP}(.*?){_GAP}'.join(parts)}{unit}{_GAP}", re.IGNORECASE)


@lru_cache(maxsize=2**16)
def _spelt(pattern: str, text: str) -> str | None:
    """As `match`, whatever the accents, the punctuation and a unit at the end."""
    if pattern == "*":
        return re.sub(r"(?i) ?[(\[][kmg]wh?[)\]]$", "", text)
    plain = "".join(unicodedata.normalize("NFKD", letter)[0] for letter in text[:200])
    found = _spelling(pattern).fullmatch(plain)
    if not found:
        return None
    return text[found.start(1) : found.end(1)] if found.groups() else ""


def _columns(table: Table, names: list[str]) -> list[int]:
    """In the order of the names."""
    headers = list(enumerate(table.header))
    found = (k for name in names for k, text in headers if text and _spelt(name, text) is not None)
    return list(dict.fromkeys(found))


def _column(table: Table, names: list[str]) -> int | None:
    return next(iter(_columns(table, names)), None)


def lacking(table: Table, layout: Layout) -> str | None:
    """Why a layout does not fit a table."""
    values = [] if layout.quantity else layout.forecast + layout.actual
    for names in (layout.time, layout.hour, layout.quantity, layout.value, values):
        if names and not _columns(table, names):
            return f"no column {listing(names)}"
    absent = [name for name in layout.requires if not _columns(table, [name])]
    called = squash(table.path.name + table.grid.sheet)
    if any(squash(text) in called for text in layout.file) or (layout.requires and not absent):
        return None
    if absent:
        return f"no column {listing(absent)}"
    return f"no {listing(layout.file)} in its name" if layout.file else None


def find_layout(table: Table, given: list[Layout]) -> Layout | None:
    return next((each for each in [*given, *known_layouts()] if not lacking(table, each)), None)


def keep_wanted_rows(table: Table, layout: Layout, notes: list[str]) -> None:
    for name, values in layout.only.items():
        if (k := _column(table, [name])) is not None:
            cells, wanted = table.columns[k], set(map(squash, values))
            rows = [row for row, cell in enumerate(cells) if squash(as_text(cell)) in wanted]
            if len(rows) < len(cells):
                notes.append(f"{layout.title}: only rows with {listing(values)} under {name} count")
            table.keep(rows)


def described_times(table: Table, layout: Layout, options: ReaderOptions) -> TimeColumns | None:
    """None if the user names another column."""
    date, clock = _columns(table, layout.time)[0], _column(table, layout.hour)
    picked = {k for k, text in enumerate(table.header) if matches(options.time_column, text)}
    if picked - {date, clock}:
        return None
    issues = [k for k, text in enumerate(table.header) if matches(options.issue_column, text)]
    issues += _columns(table, layout.issued)
    hours = [] if clock is None else table.columns[clock]
    columns = TimeColumns(
        date=[date],
        clock=clock,
        numbered=mostly(hours, lambda cell: is_number(cell) and not is_clock(cell)),
        zone=zone_label(table.header[date]),
        offset=_column(table, layout.zone),
        issued=next(iter(issues), None),
        every=about_time(table).union(issues),
        resolution=resolution_column(table),
        repeated=_column(table, layout.repeated_hour),
    )
    columns.every.update(columns.taken)
    return columns


def issued_by_name(table: Table, layout: Layout) -> int | None:
    """Minutes on the operator's clock."""
    if layout.issued_in_name:
        digits = re.escape(layout.issued_in_name).replace("%Y", "([0-9]{4})")
        if found := re.search(re.sub("%[mdHM]", "([0-9]{2})", digits), table.path.name, re.I):
            hour, minute = [*map(int, found.groups()[3:]), 0, 0][:2]
            if day := day_number("".join(found.groups()[:3]), "ymd"):
                return day * DAY + 60 * (hour + layout.issued_shift_h) + minute
    return None


def described_strands(
    table: Table,
    layout: Layout,
    skip: set[int],
    wanted: tuple[Role, ...],
    options: ReaderOptions,
    remarks: Remarks,
) -> tuple[Keys, list[Strand]]:
    series = [k for k, text in enumerate(table.header) if matches(options.series_column, text)]
    keys = Keys(series or _columns(table, layout.series), _columns(table, layout.quantity)[:1])
    described = [*keys.series, *keys.quantity]
    values = _columns(table, layout.value)[:1] or [
        k
        for k, text in enumerate(table.header)
        if text and k not in skip and k not in described and mostly(table.columns[k], is_number)
    ]
    groups = group_rows(table, described)
    labels = {
        key: {k: key[-1] if keys.quantity else table.header[k] for k in values} for key in groups
    }
    every = list(dict.fromkeys(label for own in labels.values() for label in own.values()))
    roles = dict(_roles(every, layout, options))
    aliases = {squash(name): usual for name, usual in layout.names.items()}
    strands = []
    for key, rows in groups.items():
        names, found = list(key[: len(keys.series)]), []
        if names and not any(names):
            raise refusal(table.name, f"{table.cite(rows[0], keys.series[0])}: no name")
        for k, label in labels[key].items():
            if label in roles:
                role, rank, star = roles[label]
                parts = [aliases.get(squash(part), part) for part in [*names, star] if part]
                found.append(_strand(table, layout, k, rows, label, role, rank, parts))
        strands += best_strands(table, found, wanted, remarks)
    if keys.quantity and every and not strands and "forecast" in wanted:
        ask_for_other_lead(table, every, remarks)
    return keys, strands


def _roles(
    labels: list[str], layout: Layout, options: ReaderOptions
) -> Iterator[tuple[str, tuple[Role, int, str]]]:
    """Each label's role, rank and name. The last counts, and a user's choice comes last."""
    chosen = []
    for role in ROLES[::-1]:
        patterns = getattr(options, f"{role}_column")
        picks = [(x, star) for p in patterns for x in labels if (star := match(p, x)) is not None]
        usual: dict[str, tuple[Role, int, str]] = {}
        for rank, pattern in reversed(list(enumerate(getattr(layout, role)))):
            stars = {x: star for x in labels if (star := _spelt(pattern, x)) is not None}
            usual |= {x: (role, min(rank, NOT_DAY_AHEAD - 1), star) for x, star in stars.items()}
        if not picks:
            yield from usual.items()
        for label, star in picks:
            name = usual[label][2] if label in usual else meaning(label).name * (len(picks) > 1)
            chosen.append((label, (role, 0, star or name)))
    yield from chosen


def _strand(
    table: Table,
    layout: Layout,
    column: int,
    rows: Ints,
    label: str,
    role: Role,
    rank: int,
    parts: list[str],
) -> Strand:
    name = (" " if any(" " in part for part in parts) else "_").join(parts) or layout.name or ""
    if len(name) > 150:
        raise refusal(table.name, f"{listing([name])} is too long for the name of a series")
    said, technology = meaning(name).technology, layout.technology or ""
    unit = meaning(table.header[column]).unit or layout.unit.lower()
    return Strand(
        column=column,
        rows=rows,
        header=label,
        role=role,
        rank=rank,
        name=name,
        place=place_of(parts),
        technology=said if said.startswith(technology) else technology,
        generates=False,
        unit=unit.removesuffix("h") if role == "capacity" else unit,
    )
