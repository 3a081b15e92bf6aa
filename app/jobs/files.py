"""The files that are stored with a job's result."""

import csv
import io

from solver_core.studies.backtest.plot import plot
from solver_core.studies.backtest.report import table
from solver_core.studies.backtest.schema import BacktestResult


def backtest_files(result: BacktestResult) -> dict[str, bytes]:
    if not result.sets:
        return {}
    text = io.StringIO()
    csv.writer(text).writerows(table(result))
    return {"backtest.csv": text.getvalue().encode(), "backtest.png": plot(result, "png")}
