"""The schema of a study."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from ..case.fields import Flag, Input, Output, Probability
from ..case.request import Request
from ..case.uncertainty import Errors
from ..check.schema import RobustLevel
from ..result import Outcome, StopReason, Verdict

Model: TypeAlias = Literal["SCUC", "RUC", "TRUC", "TSRUC", "ellipsoid", "calibrated"]
Confidences: TypeAlias = Annotated[list[Probability], Field(min_length=1, max_length=8)]


class StudyRequest(Input):
    """One day, to be solved under each model. The request's options apply to each solve."""

    request: Request
    """Its `uncertainty` gives the history. The study chooses the kinds and confidences."""
    held_out: Errors | None = None
    """The days to replay. Default: the history itself, as in the paper."""
    confidences: Confidences = [0.95, 0.9, 0.85, 0.8]
    """α. The highest is that of table 1 and of figures 6 and 7."""
    budget_confidences: Confidences = [0.9, 0.85, 0.8]
    """α_T and α_S, which are equal. RUC is solved for each of them at each α."""
    worst_case: Flag = True
    """Also solve TSRUC for its least worst-case cost, for table 4, to a gap of 0.5% or more."""
    processes: Annotated[int, Field(strict=True, ge=1, le=64)] | None = None
    """Default: one a core, and four at most. With 1, no process is started."""


class Variant(Output):
    """One solve of a study."""

    model: Model
    """SCUC has no set and RUC the budget set. TRUC and TSRUC have the polyhedral set, with
    temporal and with spatiotemporal correlation."""
    confidence: float | None = None
    budget_confidence: float | None = None
    objective: Literal["forecast_cost", "worst_case_cost"] = "forecast_cost"


class ExtremeOutcome(Output):
    """One of a result's `extreme_scenarios`, in brief."""

    name: str
    in_set: bool | None
    passed: bool
    violation_mwh: float


class StudyRun(Variant):
    """What a solve came to."""

    outcome: Outcome
    stop_reason: StopReason = "finished"
    verdict: Verdict | None = None
    cost: float | None = None
    """Of the forecast case."""
    lower_bound: float | None = None
    upper_bound: float | None = None
    gap: float | None = None
    seconds: float
    iterations: int = 0
    commitment: dict[str, list[int]] = {}
    share_of_history_inside: float | None = None
    robust_level: RobustLevel | None = None
    extreme_scenarios: list[ExtremeOutcome] = []
    note: str | None = None
    """Why there is no schedule."""


class SeriesErrors(Output):
    """An uncertain series that the figures show."""

    id: str
    group: Literal["renewables", "loads"]
    forecast_mw: list[float]
    errors_mw: list[list[float]]
    """[day][period]"""


class Outline(Output):
    """A set fitted to two periods of one series, without physical limits."""

    kind: Literal["budget", "polyhedral", "ellipsoidal"]
    confidence: float
    budget_confidence: float | None = None
    corners_mw: list[tuple[float, float]]
    area_mw2: float
    share_inside: float


class StudyResult(Output):
    """All that the tables and figures are made from."""

    name: str | None = None
    stop_reason: StopReason = "finished"
    confidences: list[float]
    """Highest first, and likewise the next."""
    budget_confidences: list[float]
    replayed: Literal["history", "held_out"]
    runs: list[StudyRun]
    load_mw: list[float]
    """The forecast of all loads together."""
    series: list[SeriesErrors]
    """The uncertain series, six at most, renewables first."""
    outline_periods: tuple[int, int] | None = None
    """Two periods of the first series. Null unless two neighbours both vary."""
    outlines: list[Outline] = []
    warnings: list[str] = []
