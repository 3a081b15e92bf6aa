"""The example's history as an operator's files."""

import csv
import io
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from solver_core import Request

ZONE = ZoneInfo("Europe/London")
# The clocks go forward on the Sunday.
DAYS = {"saturday": date(2025, 3, 29), "sunday": date(2025, 3, 30), "monday": date(2025, 3, 31)}
# By noon, a forecast has learnt this share of the afternoon's error.
LEARNT_BY_NOON = 0.7


class ExampleRow(NamedTuple):
    time: datetime
    series: str
    forecast_mw: float
    actual_mw: float


class ExampleDays:
    """Files as CSV text. The history is moved in time, so that it ends with `DAYS`."""

    def __init__(self, request: Request) -> None:
        rows = _rows(request)
        later = DAYS["monday"] - rows[-1].time.date()
        self._rows = [row._replace(time=(row.time + later).astimezone(ZONE)) for row in rows]

    def past(self) -> str:
        rows = (row for row in self._rows if row.time.date() < DAYS["saturday"])
        return _table(rows, "forecast_mw", "actual_mw")

    def forecast(self, day: date) -> str:
        return _table(self._of(day), "forecast_mw")

    def outturn(self, day: date) -> str:
        return _table(self._of(day), "forecast_mw", "actual_mw")

    def noon_actuals(self, day: date) -> str:
        return _table((row for row in self._of(day) if row.time.hour < 12), "actual_mw")

    def noon_forecast(self, day: date) -> str:
        newer = (
            row._replace(
                forecast_mw=row.forecast_mw + LEARNT_BY_NOON * (row.actual_mw - row.forecast_mw)
            )
            for row in self._of(day)
            if row.time.hour >= 12
        )
        return _table(newer, "forecast_mw")

    def _of(self, day: date) -> list[ExampleRow]:
        return [row for row in self._rows if row.time.date() == day]


def write_history(request: Request, path: Path) -> None:
    path.write_bytes(_table(_rows(request), "forecast_mw", "actual_mw").encode())


def write_days(request: Request, folder: Path) -> None:
    days = ExampleDays(request)
    texts = {
        "past": days.past(),
        "noon-actuals": days.noon_actuals(DAYS["sunday"]),
        "noon-forecast": days.noon_forecast(DAYS["sunday"]),
    }
    for name, day in DAYS.items():
        texts |= {f"{name}-forecast": days.forecast(day), f"{name}-outturn": days.outturn(day)}
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        (folder / f"{name}.csv").write_bytes(text.encode())


def _rows(request: Request) -> list[ExampleRow]:
    assert request.uncertainty
    errors = request.uncertainty.errors
    assert errors.forecasts
    assert errors.dates
    forecasts = errors.forecasts.renewables | errors.forecasts.loads
    length = timedelta(minutes=request.forecast.period_minutes)
    return [
        ExampleRow(datetime.combine(day, time(), UTC) + period * length, series, mw, mw + error)
        for series, days in (errors.renewables | errors.loads).items()
        for day, expected, missed in zip(errors.dates, forecasts[series], days, strict=True)
        for period, (mw, error) in enumerate(zip(expected, missed, strict=True))
    ]


def _table(rows: Iterable[ExampleRow], *columns: str) -> str:
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(["time", "series", *columns])
    for row in rows:
        stamp = row.time.isoformat(timespec="minutes").replace("+00:00", "Z")
        table.writerow([stamp, row.series, *(round(getattr(row, c), 1) for c in columns)])
    return text.getvalue()
