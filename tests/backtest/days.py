"""Backtests of one-hour days, short enough to work on paper."""

from datetime import date, timedelta

from solver_core import BacktestRequest, run_backtest
from solver_core.case.validation import parse
from tests.builders import reach, request, unit

ONE_SIGMA = {"kind": "polyhedral", "confidence": 0.9, "radius": 1}
TENTH = {"load_share": 0.1}


def backtest(errors, forecasts=None, *, peaker=None, **fields):
    """The base unit reaches 5 MW. The peaker adds 50, at 100 a day and 7 a start."""
    units = [
        unit("base", 10, max_mw=200, **reach(5)),
        unit("peaker", 20, no_load=100, startup_cost=7, **reach(50), **peaker or {}),
    ]
    history = {
        "loads": {"A": [[error] for error in errors]},
        "forecasts": {"loads": {"A": [[mw] for mw in forecasts or [100] * len(errors)]}},
        "dates": [str(date(2024, 1, 1) + timedelta(day)) for day in range(len(errors))],
    }
    wanted = {"request": request(units, [1]), "history": history}
    return wanted | {"sets": [ONE_SIGMA], "rules": [], **fields}


def run(data, monitor=None, **options):
    return run_backtest(parse(BacktestRequest, data), monitor, **options)


def real_costs(record):
    return [day.real_cost for day in record.days]
