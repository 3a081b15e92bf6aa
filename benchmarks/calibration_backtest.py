"""The published backtest: `ieee118` on Elia's 2020, each day fitted on the year before it.

SCUC_DATA=... python -m benchmarks.calibration_backtest [--days N] [--plot FILE] [--output FILE]
"""

import argparse
import signal
import sys
import threading
from datetime import date
from pathlib import Path

from solver_core import Monitor, Progress
from solver_core.case.uncertainty import SetChoice
from solver_core.studies.backtest.plot import plot
from solver_core.studies.backtest.run import run_backtest
from solver_core.studies.backtest.schema import BacktestRequest
from solver_core.studies.reports import BacktestReport

from .calibration_data import ieee118_with_elia, print_table

SETS = [
    SetChoice(kind="calibrated", confidence=0.95),
    SetChoice(kind="calibrated", confidence=0.99),
    SetChoice(kind="budget", confidence=0.95),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-date", type=date.fromisoformat, default=date(2020, 1, 1))
    parser.add_argument("--days", type=int, default=120)
    parser.add_argument("--gap", type=float, default=0.001)
    parser.add_argument("--time-limit", type=float, default=20, help="seconds for each solve")
    parser.add_argument("--plot", type=Path, help="a PNG file to draw")
    parser.add_argument("--output", type=Path, help="a JSON file for every day's record")
    arguments = parser.parse_args()

    request, history = ieee118_with_elia(last_date=date(2020, 12, 31))
    request.options.relative_gap = arguments.gap
    request.options.time_limit_s = arguments.time_limit
    wanted = BacktestRequest(
        request=request,
        history=history,
        sets=SETS,
        first_date=arguments.first_date,
        days=arguments.days,
    )
    stop = threading.Event()  # Ctrl-C keeps the days done so far
    signal.signal(signal.SIGINT, lambda *_: stop.set())
    result = run_backtest(wanted, Monitor(on_progress=_show, should_stop=stop.is_set))
    if arguments.output:
        arguments.output.write_text(result.model_dump_json())
    if arguments.plot:
        arguments.plot.write_bytes(plot(result))
    table = BacktestReport(result).summary()
    print_table([table.headings, *table.rows])
    print("", f"{result.days} days.", *result.warnings, sep="\n")


def _show(progress: Progress) -> None:
    print(f"day {progress.iteration} after {progress.elapsed_s:.0f} s", file=sys.stderr, flush=True)


if __name__ == "__main__":
    main()
