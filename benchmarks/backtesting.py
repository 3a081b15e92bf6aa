"""What the benchmarks of real cost share: their options, going on after a stop, and the tables."""

import argparse
import signal
import sys
import threading
from pathlib import Path
from statistics import fmean

from solver_core import BacktestRequest, BacktestResult, Monitor, Progress, run_backtest
from solver_core.studies.backtest.checkpoint import BacktestCheckpoint
from solver_core.studies.backtest.records import label_of
from solver_core.studies.reports import BacktestReport

from .calibration_data import print_table


def add_options(parser: argparse.ArgumentParser, gap: float | None, time_limit_s: float) -> None:
    parser.add_argument("--gap", type=float, default=gap)
    parser.add_argument("--time-limit", type=float, default=time_limit_s, help="for a set's solve")
    parser.add_argument("--rule-time-limit", type=float, default=60.0)
    parser.add_argument("--no-rules", action="store_true", help="nor perfect information")
    parser.add_argument("--processes", type=int, help="default: one a core")
    parser.add_argument(
        "--folder",
        type=Path,
        default=Path("backtests"),
        help="for the results, and for the progress that a later run goes on from",
    )
    parser.add_argument("--again", action="store_true", help="redo the sets, and keep the rules")


def run_resumably(
    name: str, wanted: BacktestRequest, arguments: argparse.Namespace
) -> BacktestResult:
    """Ctrl-C keeps the days done so far."""
    arguments.folder.mkdir(parents=True, exist_ok=True)
    wanted.rule_time_limit_s = arguments.rule_time_limit
    path = arguments.folder / f"{name}.checkpoint.json"
    if arguments.again and path.exists():
        saved = BacktestCheckpoint.model_validate_json(path.read_bytes())
        for choice in wanted.sets or []:
            saved.chains.pop(label_of(choice), None)
        saved.save(path)

    def show(step: Progress) -> None:
        line = f"{name}: day {step.iteration} of {step.total} after {step.elapsed_s:.0f} s"
        print(line, file=sys.stderr, flush=True)

    stop = threading.Event()
    signal.signal(signal.SIGINT, lambda *_: stop.set())
    monitor = Monitor(on_progress=show, should_stop=stop.is_set)
    return run_backtest(wanted, monitor, processes=arguments.processes, checkpoint=path)


def publish(name: str, result: BacktestResult, folder: Path) -> None:
    report = BacktestReport(result)
    (folder / f"{name}.json").write_text(result.model_dump_json(), encoding="utf-8")
    print(f"\n## {name}, {result.days} days\n")
    if not result.sets:
        return
    (folder / f"{name}.png").write_bytes(report.plot("png"))
    *costs, days = report.tables()
    for table in costs:
        print_table([list(table.headings), *map(list, table.rows)])
        print()
    seconds = [f"{fmean(day.solve_s or 0 for day in each.days):.1f}" for each in result.records]
    gaps = [f"{fmean(day.gap or 0 for day in each.days):.2%}" for each in result.records]
    columns = ["Seconds a solve", *seconds], ["Mean gap", *gaps]
    rows = zip([days.headings, *days.rows], *columns, strict=True)
    print_table([[*row, *more] for row, *more in rows])
    print("", *report.verdicts(), *result.warnings, sep="\n", flush=True)
