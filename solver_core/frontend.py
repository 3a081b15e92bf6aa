"""What the service, the command line and the client need beyond the public names.

They may import `solver_core`, the result's parts from `solver_core.result`, and this module.
It is not public, and importing it does not load the solver.
"""

from collections.abc import Mapping
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel

from .case.faults import Fault, InvalidInputError
from .case.fields import Input, Output
from .case.network import Network
from .case.reading import read_json, read_json_file
from .case.request import Forecast, Request
from .case.uncertainty import Uncertainty
from .case.unpacking import InputTooLargeError, decompress
from .case.validation import parse
from .check.schema import CheckRequest, DispatchedDay, DispatchRequest, GivenSchedule, ReplayRequest
from .check.wording import describe as describe_violation
from .editing.parts import UnfitEditError
from .editing.values import period_or_time
from .editing.written import edit_as_written, read_changes
from .formats.schema import Format
from .history.report import HistoryReport
from .horizon import horizon_of
from .intraday.schema import ResolveRequest
from .picture.schema import GridPicture
from .result import Result
from .studies.backtest.schema import BacktestRequest, Chain, SetRecord
from .studies.reports import BacktestReport, StudyReport, TextTable
from .studies.schema import StudyRequest

if TYPE_CHECKING:
    from .export import ExportFormat, Parts
    from .intraday.remaining import Remaining
    from .studies.backtest.loop import ClosedLoop

__all__ = [  # noqa: RUF022
    # Reading an input
    "decompress",
    "read_json",
    "read_json_file",
    "parse",
    "precheck",
    "InputTooLargeError",
    # Edits as the command line takes them
    "edit_as_written",
    "read_changes",
    "read_period_or_time",
    # The schemas' bases, and the parts of an input that the service takes by themselves
    "Input",
    "Output",
    "Forecast",
    "Format",
    "GivenSchedule",
    "Network",
    "Uncertainty",
    # Running a backtest a day at a time
    "closed_loop",
    "Chain",
    # The request of a re-solve, with warnings about it
    "plan_resolve",
    # Showing an output
    "horizon_of",
    "export_name",
    "export_parts",
    "schedule_rows",
    "describe_violation",
    "grid_picture",
    "GridPicture",
    "BacktestReport",
    "DispatchedDay",
    "HistoryReport",
    "SetRecord",
    "StudyReport",
    "TextTable",
]


def closed_loop(backtest: BacktestRequest) -> "ClosedLoop":
    from .studies.backtest.loop import ClosedLoop

    return ClosedLoop(backtest)


def export_name(case: str | None, result: Result, day: date | None = None) -> str:
    from .export import export_name

    return export_name(case, result, day)


def export_parts(parts: "Parts", format: "ExportFormat") -> bytes:
    from .export import export_parts

    return export_parts(parts, format)


def schedule_rows(parts: "Parts") -> list[dict[str, Any]]:
    from .export import schedule_rows

    return schedule_rows(parts)


def grid_picture(request: Request, result: Result) -> GridPicture:
    from .picture.picture import grid_picture

    return grid_picture(request, result)


def plan_resolve(given: ResolveRequest | Mapping[str, Any]) -> "Remaining":
    from .intraday.remaining import plan_remaining

    return plan_remaining(given)


def read_period_or_time(text: str, forecast: Forecast | None) -> int | datetime:
    """The value of `--start`."""
    try:
        return period_or_time(text, forecast, None)
    except UnfitEditError as error:
        raise InvalidInputError([Fault(path="--start", cause=str(error))]) from None


def precheck(given: BaseModel) -> None:
    """Raise `InvalidInputError` for the faults that an input's schema cannot see."""
    match given:
        case CheckRequest() | ReplayRequest() | DispatchRequest():
            from .check.given import refuse_misfits

            refuse_misfits(given)
        case StudyRequest():
            from .studies.plan import plan

            plan(given)
        case BacktestRequest():
            from .studies.backtest.plan import BacktestPlan

            BacktestPlan(given)
