"""The kinds of job. All share the queue, progress, cancelling, storage and limits."""

from dataclasses import dataclass
from pkgutil import resolve_name

from pydantic import BaseModel

from scuc_client.models import JobKind


@dataclass(frozen=True)
class Kind:
    """Library names, as `module:name`, so that a process imports only what it uses."""

    input: str
    function: str
    """Takes the input and a `Monitor`, and returns the output."""
    output: str
    files: str | None = None
    """Takes the output, and returns tables and figures by file name."""
    precheck: str | None = None
    """Takes the input, and raises for the faults that its schema cannot see."""

    @property
    def input_model(self) -> type[BaseModel]:
        model: type[BaseModel] = resolve_name(self.input)
        return model

    @property
    def output_model(self) -> type[BaseModel]:
        model: type[BaseModel] = resolve_name(self.output)
        return model


KINDS: dict[JobKind, Kind] = {
    "solve": Kind("solver_core:Request", "solver_core:solve", "solver_core:Result"),
    "check": Kind(
        "solver_core.check.schema:CheckRequest",
        "solver_core.check.check:check_schedule",
        "solver_core.check.schema:CheckResult",
        precheck="solver_core.check.given:refuse_misfits",
    ),
    "replay": Kind(
        "solver_core.check.schema:ReplayRequest",
        "solver_core.check.replay:replay",
        "solver_core.check.schema:ReplayResult",
        precheck="solver_core.check.given:refuse_misfits",
    ),
    "study": Kind(
        "solver_core.studies.schema:StudyRequest",
        "solver_core.studies.run:run_study",
        "solver_core.studies.schema:StudyResult",
        files="solver_core.studies.files:study_files",
        precheck="solver_core.studies.plan:plan",
    ),
    "backtest": Kind(
        "solver_core.studies.backtest.schema:BacktestRequest",
        "solver_core.studies.backtest.run:run_backtest",
        "solver_core.studies.backtest.schema:BacktestResult",
        files=f"{__package__}.files:backtest_files",
        precheck="solver_core.studies.backtest.plan:Plan",
    ),
}
