"""What the service, the command line and the client need beyond the public names.

They may import `solver_core`, the result's parts from `solver_core.result`, and this module.
It is not public, and importing it does not load the solver.
"""

from typing import TYPE_CHECKING

from pydantic import BaseModel

from .case.fields import Input, Output
from .case.network import Network
from .case.reading import read_json, read_json_file
from .case.request import Forecast
from .case.uncertainty import Uncertainty
from .case.unpacking import InputTooLargeError, decompress
from .case.validation import parse
from .check.schema import CheckRequest, DispatchedDay, DispatchRequest, GivenSchedule, ReplayRequest
from .check.wording import describe as describe_violation
from .formats.schema import Format
from .studies.backtest.schema import BacktestRequest, Chain
from .studies.reports import BacktestReport, StudyReport, TextTable
from .studies.schema import StudyRequest

if TYPE_CHECKING:
    from .studies.backtest.loop import ClosedLoop

__all__ = [  # noqa: RUF022
    # Reading an input
    "decompress",
    "read_json",
    "read_json_file",
    "parse",
    "precheck",
    "InputTooLargeError",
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
    # Showing an output
    "describe_violation",
    "BacktestReport",
    "DispatchedDay",
    "StudyReport",
    "TextTable",
]


def closed_loop(backtest: BacktestRequest) -> "ClosedLoop":
    from .studies.backtest.loop import ClosedLoop

    return ClosedLoop(backtest)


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
