"""The day-ahead series, cut to the periods asked for."""

from contextlib import suppress
from datetime import date, datetime, time, timedelta

from ...arrays import Floats
from ...history.problems import refusal
from ..draft import Draft
from ..files import Files
from ..tables import CsvRow, as_row, read_rows, read_table

POINTERS = "timeseries_pointers.csv"


class SeriesFiles:
    """Making one sets the draft's periods."""

    def __init__(self, draft: Draft, files: Files) -> None:
        self._draft, self._files = draft, files
        self._days: dict[str, dict[date, list[CsvRow]]] = {}
        self._pointers: dict[tuple[str, str, str], str] = {}
        self._first = draft.options.day
        self.settings = self._read_settings()
        if not (name := files.find(POINTERS)):
            draft.note(
                "default", POINTERS, "", "it is missing, so every period is as in the tables"
            )
        for pointer in read_rows(draft, files, name, "Object") if name else ():
            if pointer.text("Simulation").upper() == "DAY_AHEAD":
                key = (pointer.text("Category").lower(), pointer.id, pointer.text("Parameter"))
                self._pointers[key] = pointer.text("Data File")
                pointer.no_effect("Scaling Factor", "the series are in MW already")
            else:
                pointer.no_effect("Simulation", "only DAY_AHEAD series are used")
        if self._first:
            draft.set_start(datetime.combine(self._first, time()), "day")

    def take(self, category: str, id: str, parameter: str) -> Floats | None:
        """The series of one parameter, or None if it has none."""
        if (path := self._pointers.pop((category, id, parameter), None)) is None:
            return None
        if not (name := self._files.find(path, in_any_folder=False)):
            raise refusal(POINTERS, f"names {path!a}, which is not among the files given", id)
        days = self._days_of(name)
        if self._first is None:
            self._first = min(days)
            self._draft.note("default", "day", "", f"the first of the series, {self._first}")
            self._draft.set_start(datetime.combine(self._first, time()), "day")
        values: list[float] = []
        for offset in range(-(-self._draft.periods // self._per_day)):
            day = self._first + timedelta(min(offset, (date.max - self._first).days))
            if day not in days or (offset and day == date.max):
                raise refusal(name, f"runs from {min(days)} to {max(days)}, and lacks {day}")
            values += self._values(name, day, days[day], id)
        return self._draft.profile(values[: self._draft.periods])

    def discard(self, id: str) -> None:
        """The component has been left out, with a note."""
        self._pointers = {key: path for key, path in self._pointers.items() if key[1] != id}

    def refuse_the_rest(self) -> None:
        for _, id, parameter in self._pointers:
            self._draft.unsupported(f"{POINTERS}.{parameter}", id, "this series")

    def _read_settings(self) -> dict[str, CsvRow]:
        draft, settings = self._draft, {}
        if name := self._files.find("simulation_objects.csv"):
            rows = read_rows(draft, self._files, name, "Simulation_Parameters")
            settings = {row.id: row for row in rows}
        self._per_day = 24
        if resolution := settings.get("Period_Resolution"):
            seconds = resolution.positive("DAY_AHEAD")
            self._per_day = resolution.as_period_count("DAY_AHEAD", 86400 / seconds)
        draft.hours, draft.periods = 24 / self._per_day, draft.options.periods or self._per_day
        if not draft.options.periods:
            draft.note("default", "periods", "", "one day, with no look-ahead")
        return settings

    def _days_of(self, name: str) -> dict[date, list[CsvRow]]:
        if name not in self._days:
            header, rows = read_table(self._files, name, "Year")
            days = self._days[name] = {}
            for cells in rows:
                row = as_row(self._draft, name, header, cells)
                days.setdefault(_date(row), []).append(row)
            if not days:
                raise refusal(name, "has no rows")
        return self._days[name]

    def _values(self, name: str, day: date, rows: list[CsvRow], id: str) -> list[float]:
        """A day is one row with a column for each period, or one row for each period."""
        periods = list(range(1, self._per_day + 1))
        for row in rows:
            row.id = str(day)
        if len(rows) == 1 and not rows[0].has("Period"):
            return [rows[0].number(str(period)) for period in periods]
        rows.sort(key=lambda row: row.number("Period"))
        if [row.number("Period") for row in rows] != periods:
            raise refusal(name, f"must have the periods 1 to {self._per_day} of {day}, once each")
        return [row.number(id) for row in rows]


def _date(row: CsvRow) -> date:
    year, month, day = (int(row.number(key)) for key in ("Year", "Month", "Day"))
    with suppress(ValueError, OverflowError):
        return date(year, month, day)
    raise row.fault("Day", f"{year}-{month}-{day} is not a date")
