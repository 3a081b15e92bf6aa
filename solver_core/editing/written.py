"""Edits as the command line takes them: flags, and tables with a row for each."""

import csv
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from typing import Any

from ..case.changes import Change
from ..case.faults import Fault, InvalidInputError
from ..case.forecast import Forecast
from ..case.request import Request
from ..case.validation import parse
from ..history.cells import Cell, as_text
from ..history.options import HistoryOptions
from .differences import differences
from .edits import edit_request
from .parts import GROUPS, SECTIONS, UnfitEditError
from .schema import Edits, NewFarm
from .tables import field_name, read_entries
from .values import Entry, period_or_time

# What people call a list of the network, in a flag or at the head of a column of ids.
_GROUP_CALLED = {
    word + ending: group
    for word, group in {
        "unit": "thermal_units",
        "line": "lines",
        "store": "storage",
        "link": "hvdc_links",
        "farm": "renewables",
        **{group.removesuffix("s"): group for group in GROUPS if group != "buses"},
    }.items()
    for ending in ("", "s")
}
_SET = re.compile(r"(?:(.+)\.)?([\w -]+)=([^=]*)")


def edit_as_written(
    request: Request, written: Mapping[str, Sequence[Any]], reading: HistoryOptions
) -> tuple[Request, list[str]]:
    """The edited request, and a line for each difference. `written` has each flag's values."""
    sheet = EditSheet(written, reading)
    sheet.read_farms()
    sheet.read_loads()
    sheet.read_settings()
    with sheet.edits() as edits:
        edited = edit_request(request, edits)
    notes = sheet.notes
    if written.get("change") or written.get("changes"):
        # Only now, since the settings may have given the forecast its start or its zone.
        sheet = EditSheet(written, reading)
        sheet.read_changes(edited.forecast)
        with sheet.edits() as edits:
            edited = edit_request(edited, edits)
        notes += sheet.notes
    return edited, [*notes, *(differences(request, edited) or ["changed nothing"])]


def read_changes(
    flags: Sequence[str], tables: Sequence[str | PathLike[str]], forecast: Forecast | None
) -> tuple[list[Change], list[str]]:
    """The values of `--change` and `--changes` as changes, and notes on reading them."""
    sheet = EditSheet({"change": flags, "changes": tables}, HistoryOptions())
    sheet.read_changes(forecast)
    with sheet.edits() as edits:
        return edits.changes, sheet.notes


class EditSheet:
    """Edits as they are read, each with the flag or the row that a fault in it should name."""

    def __init__(self, written: Mapping[str, Sequence[Any]], reading: HistoryOptions) -> None:
        self.notes: list[str] = []
        self._written, self._reading = written, reading
        self._data: dict[str, list[object]] = defaultdict(list)
        self._origins: dict[str, str] = {}
        self._faults: list[Fault] = []

    @contextmanager
    def edits(self) -> Iterator[Edits]:
        try:
            if self._faults:
                raise InvalidInputError(self._faults)
            yield parse(Edits, self._data)
        except InvalidInputError as error:
            for fault in error.faults:
                entry, bracket, field = fault.path.partition("]")
                is_of_request = fault.cause.startswith("once edited")
                if not is_of_request and (origin := self._origins.get(entry + bracket)):
                    fault.path = f"{origin}: {field.lstrip('.')}" if field else origin
            raise

    def read_farms(self) -> None:
        def farm(entry: Entry) -> object:
            _rename(entry, {"farm": "id"})
            return entry.typed([NewFarm])

        for entry in self._rows("farms", ("id", "farm")) + self._pairs("farm"):
            self._add("farms", entry, farm)

    def read_loads(self) -> None:
        areas: dict[str, list[Entry]] = defaultdict(list)
        for row in self._rows("areas", ("bus",)):
            areas[as_text(row.cells.get("area", ""))].append(row)
        for name, rows in areas.items():
            odd = [row for row in rows if row.cells.keys() - {"share"} != {"bus", "area"}]
            for row in odd[:1]:
                cause = f"must have a bus, an area and perhaps a share, not {', '.join(row.cells)}"
                self._faults.append(Fault(path=row.origin, cause=cause))
            if not odd:
                members = [
                    (as_text(row.cells["bus"]), row.number(row.cells.get("share", "")))
                    for row in rows
                ]
                self._add_load(f"{rows[0].origin} ({name})", name, "buses", members)
        for flag, field in (("area", "buses"), ("load", "replaces")):
            for text in self._written.get(flag, ()):
                name, _, listed = text.partition("=")
                members = [_with_share(each) for each in _split(listed)]
                if flag == "area" and not members:
                    self._faults.append(Fault(path=f"--area {text}", cause="must be ID=BUS,BUS"))
                self._add_load(f"--{flag} {text}", name.strip(), field, members)

    def read_settings(self) -> None:
        seen: dict[tuple[object, ...], object] = {}

        def row_setting(row: Entry) -> object:
            key = next((name for name in row.cells if name in keys), None)
            if key is None:
                raise UnfitEditError("has no id")
            part, name = _GROUP_CALLED.get(key), as_text(row.cells.pop(key))
            values = row.typed([GROUPS[part]] if part else GROUPS.values())
            for field, value in values.items():
                if (
                    seen.setdefault((row.origin.rpartition(",")[0], part, name, field), value)
                    != value
                ):
                    raise UnfitEditError(f"an earlier row gives {name} another {field}")
            return {"part": part, "id": name, "values": values}

        keys = dict.fromkeys(["id", "unit", "store", "line", *_GROUP_CALLED])
        for row in self._rows("table", keys):
            if len(row.cells) > 1 or not row.cells.keys() <= keys.keys():
                self._add("settings", row, row_setting)
        for text in self._written.get("set", ()):
            self._add("settings", Entry(f"--set {text}", {"": text}), _flag_setting)

    def read_changes(self, forecast: Forecast | None) -> None:
        def change(entry: Entry) -> object:
            _rename(entry, {"from": "start", "to": "end", "until": "end"})
            times = {
                name: period_or_time(entry.cells.pop(name), forecast, entry.date_order)
                for name in ("start", "end")
                if name in entry.cells
            }
            return entry.typed([Change]) | times

        for entry in self._rows("changes", ("unit", "line")) + self._pairs("change"):
            self._add("changes", entry, change)

    def _add(self, field: str, entry: Entry, read: Callable[[Entry], object]) -> None:
        try:
            edit = read(entry)
        except UnfitEditError as error:
            self._faults.append(Fault(path=entry.origin, cause=str(error)))
        else:
            self._origins[f"$.{field}[{len(self._data[field])}]"] = entry.origin
            self._data[field].append(edit)

    def _add_load(
        self, origin: str, name: str, field: str, members: list[tuple[str, Cell]]
    ) -> None:
        def load(_: Entry) -> object:
            shares = dict(members)
            if len(shares) < len(members):
                raise UnfitEditError(
                    f"lists one of its {'buses' if field == 'buses' else 'loads'} twice"
                )
            lacking = [member for member, share in members if share == ""]
            if 0 < len(lacking) < len(members):
                raise UnfitEditError(f"{lacking[0]} has no share, and others have")
            return {"id": name, field: lacking or shares or None}

        self._add("loads", Entry(origin, {}), load)

    def _rows(self, flag: str, keys: Collection[str]) -> list[Entry]:
        return list(read_entries(self._written.get(flag, ()), keys, self._reading, self.notes))

    def _pairs(self, flag: str) -> list[Entry]:
        """`FIELD=VALUE,FIELD=VALUE`, where a field by itself is true."""
        entries = []
        for text in self._written.get(flag, ()):
            entry = Entry(f"--{flag} {text}", {}, date_order=self._reading.date_order)
            for name, equals, value in (each.partition("=") for each in _split(text)):
                if field_name(name) in entry.cells:
                    self._faults.append(Fault(path=entry.origin, cause=f"gives {name} twice"))
                entry.cells[field_name(name)] = value.strip() if equals else "true"
            entries.append(entry)
        return entries


def _flag_setting(flag: Entry) -> object:
    if not (found := _SET.fullmatch(as_text(flag.cells[""]))):
        raise UnfitEditError("must be like units.G*.quick_start=true or options.time_limit_s=60")
    head, _, rest = (where := found[1] or "request").partition(".")
    part = head if head in GROUPS or head in SECTIONS else _GROUP_CALLED.get(head)
    models = [(GROUPS | SECTIONS)[part]] if part else list(GROUPS.values())
    values = Entry("", {field_name(found[2]): found[3].strip()}).typed(models)
    return {"part": part, "id": (rest or None) if part else where, "values": values}


def _rename(entry: Entry, names: dict[str, str]) -> None:
    for old, new in names.items():
        if old in entry.cells and new not in entry.cells:
            entry.cells[new] = entry.cells.pop(old)


def _split(text: str) -> list[str]:
    """At commas, except between double quotes."""
    items = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    return [item.strip() for item in items if item.strip()]


def _with_share(text: str) -> tuple[str, Cell]:
    name, _, share = text.rpartition("=")
    return (name.strip(), Entry("", {}).number(share)) if name else (text, "")
