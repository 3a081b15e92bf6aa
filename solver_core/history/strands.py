"""From its headers alone: which series a table holds, and each one's forecast and actual."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Ints
from .cells import Cell, as_text, is_missing, is_number
from .fields import match, matches
from .options import ReaderOptions
from .problems import Remarks, give, listing, quoted, refusal
from .tables import Table, mostly
from .vocabulary import (
    NOT_DAY_AHEAD,
    ROLES,
    Meaning,
    Role,
    area_code,
    is_key_header,
    meaning,
    squash,
    words_of,
)

_SELECTION = re.compile(r"(?:monitored selection|site|farm|region|zone|area) ?: *(.+)", re.I)
_MOST_SERIES = 20_000


@dataclass(frozen=True)
class Strand:
    """The cells that hold one quantity of one series."""

    column: int
    rows: Ints
    header: str
    role: Role
    rank: int
    name: str
    place: tuple[str, ...]
    technology: str
    generates: bool
    unit: str


@dataclass
class Keys:
    """The columns that describe a row."""

    series: list[int]
    quantity: list[int]
    """They say whether a row is a forecast or an actual, or in which unit."""


def find_keys(table: Table, skip: set[int], clock: Ints, options: ReaderOptions) -> Keys:
    free = [k for k in range(len(table.header)) if k not in skip]
    cells = table.columns
    texts = [k for k in free if mostly(cells[k], lambda cell: not is_number(cell))]
    texts = [k for k in texts if not meaning(table.header[k]).role or _names_quantity(table, k)]
    quantity = [k for k in texts if _names_quantity(table, k)]
    if chosen := [k for k in free if matches(options.series_column, table.header[k])]:
        return Keys(chosen, [k for k in quantity if k not in chosen])
    series = [
        k
        for k in free
        if k not in quantity
        and is_key_header(table.header[k])
        and (k in texts or _is_numeric_key(table, k))
    ]

    def distinct(columns: list[int]) -> int:
        return len(set(zip(clock.tolist(), *(cells[k] for k in columns + quantity), strict=True)))

    # A column with an unknown name is a key if it tells rows of the same time apart.
    spare = [k for k in texts if k not in series + quantity]
    while spare and (before := distinct(series)) < 0.9 * len(clock):
        best = max(spare, key=lambda k: (distinct([*series, k]), -len(set(cells[k]))))
        if distinct([*series, best]) < 1.1 * before or len(set(cells[best])) > len(clock) / 4:
            break
        series.append(best)
        spare.remove(best)
    return Keys(sorted(series, key=lambda k: _place_in_name(table.header[k])), quantity)


def _place_in_name(header: str) -> tuple[bool, bool, str]:
    """What, then where, then the rest, so that an id does not depend on the columns' order."""
    word = squash(header)
    return not re.search("shore|production|technology|psr|fuel", word), "type" in word, word


def _names_quantity(table: Table, column: int) -> bool:
    def is_quantity(cell: object) -> bool:
        said = meaning(str(cell))
        return bool(said.role or (said.unit and not said.name))

    return mostly(table.columns[column], is_quantity)


def _is_numeric_key(table: Table, column: int) -> bool:
    """A site number repeats; a row number or a load does not."""
    cells = table.columns[column]
    said = meaning(table.header[column])
    is_whole = mostly(cells, lambda cell: as_text(cell).isdigit())
    return is_whole and bool(said.place) and len(set(cells)) <= len(cells) / 10


def surroundings(table: Table) -> list[str]:
    """The texts round a table, the most telling first."""
    return [table.grid.sheet, table.path.name, *table.titles, table.path.parent.name]


def _default_unit(table: Table, said: list[Meaning], options: ReaderOptions) -> str:
    """For columns that state none. A title's `Installed: 5 GW` is not their unit."""
    if options.unit:
        return options.unit.lower()
    units = {m.unit for m in said if m.unit and m.role != "capacity"}
    if len(units) == 1:
        return units.pop()
    plain = (re.sub(r"(?i)[0-9][ _]?[kmg]w\w?", "", text) for text in surroundings(table)[:-1])
    return next((m.unit for m in map(meaning, plain) if m.unit and m.role != "capacity"), "mw")


def group_rows(table: Table, columns: list[int]) -> dict[tuple[str, ...], Ints]:
    """The rows that have the same text in these columns."""
    groups: dict[tuple[str, ...], list[int]] = defaultdict(list)
    texts = [_one_spelling(table.columns[k]) for k in columns]
    for row in range(len(table.row_numbers)):
        groups[tuple(column[row] for column in texts)].append(row)
    if len(groups) * len(table.header) > 25 * _MOST_SERIES or len(groups) > _MOST_SERIES:
        raise refusal(table.name, f"holds more than {_MOST_SERIES:,} series (see --series-column)")
    return {key: np.array(rows) for key, rows in groups.items()}


def find_strands(
    table: Table,
    keys: Keys,
    skip: set[int],
    wanted: tuple[Role, ...],
    options: ReaderOptions,
    remarks: Remarks,
) -> list[Strand]:
    """If one role is `wanted`, it is that of the columns which name none."""
    described = [*keys.series, *keys.quantity]
    values = [k for k in range(len(table.header)) if k not in skip and k not in described]
    numeric = {k for k in values if mostly(table.columns[k], is_number)}
    by_series: dict[tuple[str, ...], list[tuple[int, Ints, str]]] = defaultdict(list)
    for key, rows in group_rows(table, described).items():
        quantity = " ".join(key[len(keys.series) :])
        for k in values:
            if not all(is_missing(table.columns[k][row]) for row in rows):
                header = f"{quantity} {table.header[k]}".strip()
                if k in numeric or meaning(table.header[k]).role:
                    by_series[key[: len(keys.series)]].append((k, rows, header))
    strands = []
    for key, candidates in by_series.items():
        if key and not any(key):
            raise refusal(table.name, f"{table.cite(candidates[0][1][0], keys.series[0])}: no name")
        found = _with_roles(table, candidates, None if wanted[1:] else wanted[0], options)
        found = best_strands(table, found, wanted, remarks)
        strands += [named for strand in found if (named := _named(table, strand, key))]
    usable = [strand for strand in strands if strand.rank != NOT_DAY_AHEAD]
    others = [strand.header for strand in strands if strand.rank == NOT_DAY_AHEAD]
    if others and "forecast" in wanted and not any(s.role == "forecast" for s in usable):
        if wanted[1:] or len({(s.role, s.technology, s.place) for s in strands}) < len(strands):
            ask_for_other_lead(table, others, remarks)
        else:
            remarks.notes.append(f"{table.name}: its forecast is taken, though it is not day-ahead")
        return strands
    return usable


def ask_for_other_lead(table: Table, others: list[str], remarks: Remarks) -> None:
    doubt = f"has no day-ahead forecast, only {listing(others)}"
    answer = give("forecast-column", list(dict.fromkeys(others))[:4])
    remarks.ask(table.name, doubt, f"to use one all the same, {answer}")


def _one_spelling(cells: list[Cell]) -> list[str]:
    """Names that differ only in case or punctuation, in their commonest spelling."""
    spellings: dict[tuple[str, ...], str] = {}
    usual = {
        cell: spellings.setdefault(words_of(as_text(cell)), as_text(cell))
        for cell, _ in Counter(cells).most_common()
    }
    return [usual[cell] for cell in cells]


def _with_roles(
    table: Table, candidates: list[tuple[int, Ints, str]], bare: Role | None, options: ReaderOptions
) -> list[Strand]:
    patterns = {role: getattr(options, f"{role}_column") for role in ROLES}
    said = [meaning(header) for _, _, header in candidates]
    shared_unit = _default_unit(table, said, options)
    chosen = [_chosen(patterns, header, table.header[k]) for k, _, header in candidates]
    overridden = {choice[0] for choice in chosen if choice}
    roles = overridden | {m.role for m in said}
    forecast_places = {m.place for m in said if m.role == "forecast"}
    around = _role_around(table, bare)
    strands = []
    for (column, rows, header), m, choice in zip(candidates, said, chosen, strict=True):
        role, rank, name, place = m.role, m.rank, m.name, m.place
        if choice:
            role, rank = choice[0], 0
            if choice[1] or len(patterns[role]) == 1:
                name, place = choice[1], meaning(choice[1]).place
        elif role is None and "unrelated" not in m.tags and header:
            if "forecast" in roles or "actual" in roles:
                # `Total Load` beside `Day-ahead forecast`, or `W1` beside `W1 forecast`
                if "actual" not in roles and m.place in (forecast_places | {()}):
                    role = "actual"
            elif around:
                role, rank = around.role, around.rank
            elif bare or m.tags & {"generation", "load"}:
                role = bare or "actual"
        if role and (choice or role not in overridden):
            unit = m.unit or (shared_unit.removesuffix("h") if role == "capacity" else shared_unit)
            generates = "generation" in m.tags
            strands.append(
                Strand(column, rows, header, role, rank, name, place, m.technology, generates, unit)
            )
    return _share_names(strands)


def _role_around(table: Table, bare: Role | None) -> Meaning | None:
    """A folder such as `forecast_study` says less than the command that asks for actuals."""
    *near, folder = map(meaning, surroundings(table))
    telling = near if bare and re.search(r"[^\W\d_]", folder.name) else [*near, folder]
    return next((said for said in telling if said.role), None)


def _chosen(patterns: dict[Role, list[str]], *headers: str) -> tuple[Role, str] | None:
    for role, listed in patterns.items():
        for pattern in listed:
            for header in headers:
                if (name := match(pattern, header)) is not None:
                    return role, name
    return None


def _share_names(strands: list[Strand]) -> list[Strand]:
    """A bare `Forecast` belongs to the table's only other series, if that one lacks it."""
    bare = [s for s in strands if not s.place and not s.technology]
    named = [s for s in strands if s.place or s.technology]
    if len({(s.place, s.technology) for s in named}) != 1:
        return strands
    if {s.role for s in bare} & {s.role for s in named} and named[0].place:
        return strands
    owner = named[0]
    return named + [
        replace(s, name=owner.name, place=owner.place, technology=owner.technology) for s in bare
    ]


def best_strands(
    table: Table, strands: list[Strand], wanted: tuple[Role, ...], remarks: Remarks
) -> list[Strand]:
    """One column for each role of each series. A copy of a column is no rival."""
    rivals: dict[object, list[Strand]] = defaultdict(list)
    for strand in strands:
        rivals[strand.role, strand.technology, strand.place].append(strand)
    best = []
    for group in rivals.values():
        rank = min(strand.rank for strand in group)
        tied = [strand for strand in group if strand.rank == rank]
        role, first = tied[0].role, tied[0].column
        rivalled = any(table.columns[s.column] != table.columns[first] for s in tied)
        if rivalled and rank != NOT_DAY_AHEAD and role in (*wanted, "capacity"):
            headers = [strand.header for strand in tied]
            doubt = f"several columns could be the {role}: {listing(headers)}"
            remarks.ask(table.name, doubt, give(f"{role}-column", headers), tied[0].name or None)
        best += [s for s in tied if s.column == first or rank == NOT_DAY_AHEAD]
    return best


def _named(table: Table, strand: Strand, key: tuple[str, ...]) -> Strand | None:
    """The strand with what its rows' keys and the table's title add to its name."""
    parts = [area_code(part) for part in key if part]
    if not parts and not strand.place:
        parts = [found[1] for title in table.titles if (found := _SELECTION.fullmatch(title))]
    said = meaning(" ".join(parts))
    if "consumption" in strand.header.casefold():  # ENTSO-E lists what each plant type consumes
        named = meaning(" ".join([strand.header, *parts])).tags
        if named & {"wind", "solar"} or "productiontype" in map(squash, table.header):
            return None
    name = "_".join([strand.name] * bool(strand.place or not parts) + parts)
    if len(name) > 150:
        raise refusal(table.name, f"{quoted(name)} is too long for the name of a series")
    technology = max(said.technology, strand.technology, key=len)
    return replace(strand, name=name, place=strand.place + place_of(parts), technology=technology)


def place_of(names: list[str]) -> tuple[str, ...]:
    return tuple(word for name in names for word in words_of(name) if not meaning(word).technology)
