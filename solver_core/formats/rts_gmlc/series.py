"""The series that timeseries_pointers.csv names, and the periods asked for."""

from collections import defaultdict
from contextlib import suppress
from datetime import date, datetime, time, timedelta

import numpy as np

from ...arrays import Floats
from ...case.fields import LARGEST
from ...history.problems import refusal
from ..draft import Draft
from ..files import Files
from ..tables import CsvRow, as_row, column_index, read_rows, read_table

POINTERS = "timeseries_pointers.csv"

Key = tuple[str, str, str]
"""A pointer's category, object and parameter."""


class SeriesTable:
    """A day is one row with a column for each period, or one row for each period."""

    def __init__(self, draft: Draft, files: Files, name: str, per_day: int) -> None:
        self._draft, self.name, self.per_day = draft, name, per_day
        self._header, rows = read_table(files, name, "Year")
        self._period = column_index(self._header, "Period")
        stamp = [self._column(key) for key in ("Year", "Month", "Day")]
        by_stamp = defaultdict(list)
        for cells in rows:
            cells += [""] * (len(self._header) - len(cells))
            by_stamp[tuple(cells[index] for index in stamp)].append(cells)
        self.days: dict[date, list[list[str]]] = {}
        for alike in by_stamp.values():
            self.days.setdefault(_date(self._row(alike[0])), []).extend(alike)
        if not self.days:
            raise refusal(name, "has no rows")
        self._in_order: set[date] = set()

    def has(self, column: str) -> bool:
        return column_index(self._header, column) is not None

    def is_whole(self, day: date) -> bool:
        return len(self.days.get(day, ())) >= (1 if self._period is None else self.per_day)

    def values(self, day: date, id: str) -> Floats:
        rows = self.days[day]
        if self._period is None and len(rows) == 1:
            row = self._row(rows[0], day)
            return np.array([row.number(str(period + 1)) for period in range(self.per_day)])
        if day not in self._in_order:
            periods = self._numbers(day, "Period")
            if not np.array_equal(np.sort(periods), np.arange(self.per_day) + 1):
                cause = f"must have the periods 1 to {self.per_day} of {day}, once each"
                raise refusal(self.name, cause)
            rows[:] = [rows[index] for index in periods.argsort()]
            self._in_order.add(day)
        return self._numbers(day, id)

    def _numbers(self, day: date, key: str) -> Floats:
        """A year of five-minute values is too many for a record a row, until one is at fault."""
        index = self._column(key)
        cells = [cells[index] for cells in self.days[day]]
        with suppress(ValueError):
            if (abs(values := np.array(cells, float)) <= LARGEST).all() and "_" not in "".join(
                cells
            ):
                return values
        return np.array([self._row(cells, day).number(key) for cells in self.days[day]])

    def _column(self, key: str) -> int:
        if (index := column_index(self._header, key)) is None:
            raise refusal(self.name, f"has no column {key!a}")
        return index

    def _row(self, cells: list[str], day: date | None = None) -> CsvRow:
        row = as_row(self._draft, self.name, self._header, cells)
        row.id = str(day or "")
        return row


class SeriesFiles:
    """Making one sets the draft's periods."""

    def __init__(self, draft: Draft, files: Files) -> None:
        self._draft, self._files = draft, files
        self._tables: dict[tuple[str, int], SeriesTable] = {}
        self.day_ahead: dict[Key, str] = {}
        self.real_time: dict[Key, str] = {}
        self._taken: set[Key] = set()
        self._first = draft.options.day
        self.settings: dict[str, CsvRow] = {}
        if name := files.find("simulation_objects.csv"):
            rows = read_rows(draft, files, name, "Simulation_Parameters")
            self.settings = {row.id: row for row in rows}
        self.per_day = self.periods_a_day("DAY_AHEAD", 3600)
        draft.hours, draft.periods = 24 / self.per_day, draft.options.periods or self.per_day
        if not draft.options.periods:
            draft.note("default", "periods", "", "one day, with no look-ahead")
        self._read_pointers()
        if self._first:
            draft.set_start(datetime.combine(self._first, time()), "day")

    def periods_a_day(self, simulation: str, usual_seconds: int) -> int:
        if not (resolution := self.settings.get("Period_Resolution")):
            return 86400 // usual_seconds
        seconds = resolution.positive(simulation, usual_seconds)
        return resolution.as_period_count(simulation, 86400 / seconds)

    def table(self, path: str, per_day: int) -> SeriesTable | None:
        if not (name := self._files.find(path, in_any_folder=False)):
            return None
        if (name, per_day) not in self._tables:
            self._tables[name, per_day] = SeriesTable(self._draft, self._files, name, per_day)
        return self._tables[name, per_day]

    def forecast_table(self, key: Key) -> SeriesTable:
        if not (table := self.table(path := self.day_ahead[key], self.per_day)):
            raise refusal(POINTERS, f"names {path!a}, which is not among the files given", key[1])
        return table

    def horizon_days(self) -> list[date]:
        first, count = self._first or date.min, -(-self._draft.periods // self.per_day)
        if (date.max - first).days < count:
            raise refusal("day", f"{first} is too late")
        return [first + timedelta(offset) for offset in range(count)]

    def take(self, *key: *Key, alias: str = "") -> Floats | None:
        """One parameter's day-ahead series, if any. Its column bears the object's name or alias."""
        if key not in self.day_ahead:
            return None
        self._taken.add(key)
        table = self.forecast_table(key)
        if self._first is None:
            self._first = min(table.days)
            self._draft.note("default", "day", "", f"the first of the series, {self._first}")
            self._draft.set_start(datetime.combine(self._first, time()), "day")
        if lacking := [day for day in self.horizon_days() if day not in table.days]:
            span = f"runs from {min(table.days)} to {max(table.days)}"
            raise refusal(table.name, f"{span}, and lacks {lacking[0]}")
        column = alias if alias and not table.has(key[1]) else key[1]
        values = np.concatenate([table.values(day, column) for day in self.horizon_days()])
        return self._draft.profile(values[: self._draft.periods])

    def highest(self, *key: *Key) -> float:
        """Over every day of the day-ahead series."""
        table = self.forecast_table(key)
        days = filter(table.is_whole, table.days)
        return max(float(table.values(day, key[1]).max()) for day in days)

    def discard(self, id: str) -> None:
        """The component has been left out, with a note."""
        self._taken.update(key for key in self.day_ahead if key[1] == id)

    def refuse_the_rest(self) -> None:
        for _, id, parameter in (key for key in self.day_ahead if key not in self._taken):
            self._draft.unsupported(f"{POINTERS}.{parameter}", id, "this series")

    def _read_pointers(self) -> None:
        if not (name := self._files.find(POINTERS)):
            text = "it is missing, so every period is as in the tables"
            return self._draft.note("default", POINTERS, "", text)
        simulations = {"DAY_AHEAD": self.day_ahead, "REAL_TIME": self.real_time}
        for pointer in read_rows(self._draft, self._files, name, "Object"):
            if (paths := simulations.get(pointer.text("Simulation").upper())) is None:
                pointer.no_effect("Simulation", "only DAY_AHEAD and REAL_TIME series are used")
                continue
            key = (pointer.text("Category").lower(), pointer.id, pointer.text("Parameter"))
            if paths.setdefault(key, path := pointer.text("Data File")) != path:
                raise pointer.fault("Data File", f"is given twice for {key[2]!a}")
            if pointer.has("Scaling Factor"):
                pointer.no_effect("Scaling Factor", "the series are in MW already")
        return None


def _date(row: CsvRow) -> date:
    year, month, day = (int(row.number(key)) for key in ("Year", "Month", "Day"))
    with suppress(ValueError, OverflowError):
        return date(year, month, day)
    raise row.fault("Day", f"{year}-{month}-{day} is not a date")
