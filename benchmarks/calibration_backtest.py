"""The published backtest: `ieee118` on Elia's 2020, each day fitted on the year before it.

SCUC_DATA=... python -m benchmarks.calibration_backtest [--days N] [--no-rules] [--folder FOLDER]
"""

import argparse
from datetime import date

from solver_core import BacktestRequest
from solver_core.case.uncertainty import SetChoice

from .backtesting import add_options, publish, run_resumably
from .calibration_data import ieee118_with_elia

SETS = ["calibrated:0.95", "calibrated:0.99", "budget:0.95"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-date", type=date.fromisoformat, default=date(2020, 1, 1))
    parser.add_argument("--days", type=int, default=120)
    parser.add_argument("--sets", nargs="+", default=SETS, metavar="KIND:CONFIDENCE")
    parser.add_argument("--objective", default="forecast_cost")
    add_options(parser, gap=0.001, time_limit_s=20)
    arguments = parser.parse_args()

    request, history = ieee118_with_elia(last_date=date(2020, 12, 31))
    request.options.relative_gap = arguments.gap
    request.options.time_limit_s = arguments.time_limit
    request.options.objective = arguments.objective
    sets = [text.split(":") for text in arguments.sets]
    wanted = BacktestRequest(
        request=request,
        history=history,
        sets=[SetChoice(kind=kind, confidence=float(confidence)) for kind, confidence in sets],
        rules=[] if arguments.no_rules else None,
        first_date=arguments.first_date,
        days=arguments.days,
    )
    publish("ieee118", run_resumably("ieee118", wanted, arguments), arguments.folder)


if __name__ == "__main__":
    main()
