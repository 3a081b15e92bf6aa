"""One timed run: TOOL WARM_UP REQUEST RESULT. It must work with the release's library too.

It tells what it knows as lines of JSON, so that its parent may kill it at any moment.
"""

import importlib
import json
import os
import runpy
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import highspy

from solver_core import Monitor, Result, parse_request, solve

# As docs/backtest.md gives them.
COMMANDS = {
    "study": "study {request} -o {result}.study --gap 0.01 --time-limit 30",
    "backtest": "backtest {request} --days 3 --gap 0.01 --set calibrated:0.95 --plot {result}.png",
}


class Timekeeper:
    def __init__(self) -> None:
        # Whatever the libraries print goes to standard error.
        self._parent, self._began = os.fdopen(os.dup(1), "w"), 0.0
        os.dup2(2, 1)
        self._has_schedule = False

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    def tell(self, **facts: Any) -> None:
        print(json.dumps(facts), file=self._parent, flush=True)

    def start(self) -> None:
        self._began = time.perf_counter()
        self.tell(outcome="stopped")

    def schedule(self) -> None:
        if self._began and not self._has_schedule:
            self._has_schedule = True
            self.tell(first_schedule_s=self.seconds)

    def stop(self, **facts: Any) -> None:
        self.tell(**{"seconds": self.seconds} | facts)


def run_library(watch: Timekeeper, warm_up: Any, data: Any, result_file: str) -> None:
    def is_certified(result: Result) -> bool:
        return bool(result.cost) and result.security.verdict in ("certified", "not_checked")

    def note(result: Result) -> None:
        if is_certified(result):
            watch.schedule()
            watch.tell(gap=result.gap)

    solve(warm_up)
    request = parse_request(data)
    watch.start()
    result = solve(request, Monitor(on_schedule=note))
    note(result)
    # The time limit may cut an explanation short.
    is_explained = result.outcome == "infeasible" and watch.seconds < request.options.time_limit_s
    watch.stop(
        finished=is_explained or (result.outcome == "optimal" and is_certified(result)),
        outcome=result.outcome if is_certified(result) or not result.cost else "not certified",
        cost=result.cost and result.cost.total,
        lower_bound=result.lower_bound,
    )
    Path(result_file).write_text(result.model_dump_json())


def run_peer(watch: Timekeeper, warm_up: Any, data: Any, name: str) -> None:
    from ..peers import InfeasibleError, PeerCannotStateError

    peer, request = importlib.import_module(f"benchmarks.peers.{name}_peer"), parse_request(data)
    peer.solve(parse_request(warm_up), 0.01)
    # With limits that it adds lazily, HiGHS's first solution may not be a schedule yet.
    if name == "pypsa" or not request.network.lines:
        _on_solution(watch.schedule)
    try:
        answer = peer.solve(request, request.options.relative_gap, watch.start)
    except PeerCannotStateError as error:
        watch.stop(seconds=0, outcome="cannot model it", note=str(error))
    except InfeasibleError:
        watch.stop(finished=True, outcome="infeasible")
    else:
        watch.stop(seconds=answer.seconds, finished=True, outcome="optimal", cost=answer.cost)


def _on_solution(callback: Callable[[], None]) -> None:
    run = highspy.Highs.run

    def watched(highs: highspy.Highs) -> highspy.HighsStatus:
        highs.cbMipImprovingSolution.subscribe(lambda _: callback())
        return run(highs)

    highspy.Highs.run = watched


def run_command(watch: Timekeeper, command: str, **files: str) -> None:
    sys.argv = ["scuc", *(word.format(**files) for word in command.split())]
    watch.start()
    try:
        runpy.run_module("_scuc_app", run_name="__main__")
    except SystemExit as ending:
        if ending.code:
            raise
    watch.stop(finished=True, outcome="done")


def main(tool: str, warm_up_file: str, request_file: str, result_file: str) -> None:
    watch = Timekeeper()
    warm_up, data = (json.loads(Path(file).read_text()) for file in (warm_up_file, request_file))
    if tool in COMMANDS:
        run_command(watch, COMMANDS[tool], request=request_file, result=result_file)
    elif tool in ("Egret", "PyPSA"):
        run_peer(watch, warm_up, data, tool.lower())
    else:
        run_library(watch, warm_up, data, result_file)
    watch.tell(is_over=True)
    # The parent reads the peak of its memory, and then ends it.
    sys.stdin.read()


if __name__ == "__main__":
    main(*sys.argv[1:])
