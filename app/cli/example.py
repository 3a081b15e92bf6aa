"""`scuc example`."""

import csv
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from solver_core import Request


def command(
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Where to write it. Default: standard output."),
    ] = None,
    history: Annotated[
        Path | None,
        typer.Option(help="Write its history here, as CSV, and leave `uncertainty` out."),
    ] = None,
) -> None:
    """Write the bundled example request: a small congested grid with wind."""
    from solver_core import example_request

    from .console import write_json

    request = example_request()
    data = request.model_dump(mode="json", exclude_unset=True)
    if history:
        _write_history(request, history)
        del data["uncertainty"]
    write_json(data, output, indent=1)


def _write_history(request: "Request", path: Path) -> None:
    assert request.uncertainty
    errors, start = request.uncertainty.errors, request.forecast.start
    assert errors.forecasts
    assert errors.dates
    assert start
    forecasts = errors.forecasts.renewables | errors.forecasts.loads
    length = timedelta(minutes=request.forecast.period_minutes)
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(["time", "series", "forecast_mw", "actual_mw"])
        for series, days in (errors.renewables | errors.loads).items():
            for day, expected, missed in zip(errors.dates, forecasts[series], days, strict=True):
                for period, (forecast, error) in enumerate(zip(expected, missed, strict=True)):
                    time = datetime.combine(day, start.timetz()) + period * length
                    stamp = time.isoformat(timespec="minutes").replace("+00:00", "Z")
                    table.writerow([stamp, series, round(forecast, 1), round(forecast + error, 1)])
