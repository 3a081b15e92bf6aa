"""The kinds of job. All share the queue, progress, cancelling, storage and limits."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

import solver_core as library
from scuc_client.models import JobKind
from solver_core.frontend import BacktestReport, StudyReport


@dataclass(frozen=True)
class Kind:
    input_model: type[BaseModel]
    run: Callable[[Any, library.Monitor], BaseModel]
    output_model: type[BaseModel]
    files: Callable[[Any], dict[str, bytes]] = lambda _: {}
    """The output's tables and figures, by file name."""


# The library loads a name on first use, so the lambdas keep the solver out of other processes.
KINDS: dict[JobKind, Kind] = {
    "solve": Kind(
        library.Request,
        lambda given, monitor: library.solve(given, monitor),
        library.Result,
    ),
    "check": Kind(
        library.CheckRequest,
        lambda given, monitor: library.check_schedule(given, monitor),
        library.CheckResult,
    ),
    "replay": Kind(
        library.ReplayRequest,
        lambda given, monitor: library.replay(given, monitor),
        library.ReplayResult,
    ),
    "dispatch": Kind(
        library.DispatchRequest,
        lambda given, monitor: library.dispatch_schedule(given, monitor),
        library.DispatchResult,
    ),
    "study": Kind(
        library.StudyRequest,
        lambda given, monitor: library.run_study(given, monitor),
        library.StudyResult,
        lambda output: StudyReport(output).files(),
    ),
    "backtest": Kind(
        library.BacktestRequest,
        lambda given, monitor: library.run_backtest(given, monitor),
        library.BacktestResult,
        lambda output: BacktestReport(output).files(),
    ),
}
