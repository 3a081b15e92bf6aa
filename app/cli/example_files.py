"""The example's history as an operator's files."""

import csv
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


def write_history(request: Request, path: Path) -> None:
    _write(path, _rows(request), "forecast_mw", "actual_mw")


def write_days(request: Request, folder: Path) -> None:
    """The history is moved in time, so that it ends with these days."""
    rows = _rows(request)
    later = DAYS["monday"] - rows[-1].time.date()
    rows = [row._replace(time=(row.time + later).astimezone(ZONE)) for row in rows]
    folder.mkdir(parents=True, exist_ok=True)
    past = [row for row in rows if row.time.date() < DAYS["saturday"]]
    _write(folder / "past.csv", past, "forecast_mw", "actual_mw")
    for name, day in DAYS.items():
        its = [row for row in rows if row.time.date() == day]
        _write(folder / f"{name}-forecast.csv", its, "forecast_mw")
        _write(folder / f"{name}-outturn.csv", its, "forecast_mw", "actual_mw")

    sunday = [row for row in rows if row.time.date() == DAYS["sunday"]]
    _write(folder / "noon-actuals.csv", (row for row in sunday if row.time.hour < 12), "actual_mw")
    newer = (
        row._replace(
            forecast_mw=row.forecast_mw + LEARNT_BY_NOON * (row.actual_mw - row.forecast_mw)
        )
        for row in sunday
        if row.time.hour >= 12
    )
    _write(folder / "noon-forecast.csv", newer, "forecast_mw")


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


def _write(path: Path, rows: Iterable[ExampleRow], *columns: str) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(["time", "series", *columns])
        for row in rows:
            stamp = row.time.isoformat(timespec="minutes").replace("+00:00", "Z")
            table.writerow([stamp, row.series, *(round(getattr(row, c), 1) for c in columns)])
